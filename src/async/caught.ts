/** What `work` gives, or its error if that is of the expected class. Any other error is thrown on. */
export async function caught<T, E extends Error>(work: Promise<T>, expected: new (...args: never[]) => E) {
  try {
    return await work;
  } catch (error) {
    if (error instanceof expected) return error;
    throw error;
  }
}
