import { useCallback, useRef, useState } from 'react';

/** The newest of the answers given to `keep`. An answer is as old as its request, so a slow one undoes no later one. */
export function useNewest<Value>() {
  const [value, setValue] = useState<Value>();
  const turns = useRef({ asked: 0, kept: 0 });

  const keep = useCallback(async <Answer extends Value>(request: Promise<Answer>): Promise<Answer> => {
    const turn = ++turns.current.asked;
    const answer = await request;
    if (turn > turns.current.kept) {
      turns.current.kept = turn;
      setValue(answer);
    }
    return answer;
  }, []);

  return [value, keep] as const;
}
