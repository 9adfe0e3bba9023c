import type { Logger } from 'pino';
import type { Cue } from './captioner/messages.ts';
import type { Note, WorkFolder } from './work-folder.ts';

/** Writes down what a recording's transcript and gaps are later made from. */
export class Journal {
  private readonly cuesBeingNamed = new Set<Promise<void>>();
  private readonly namesNoted = new Map<string, string>();

  constructor(
    private readonly folder: WorkFolder,
    private readonly log: Logger,
    /** False once the recording is finished, and its folder may be gone. */
    private readonly isOpen: () => boolean,
    private readonly nameOf: (speaker: string) => Promise<string | undefined>,
  ) {}

  note(note: Note): void {
    if (!this.isOpen()) return;
    try {
      this.folder.note(note);
    } catch (error) {
      this.log.warn({ err: error }, 'a line of the transcript is lost');
    }
    if ('cue' in note) this.noteName(note.cue);
  }

  /** Resolves once the speakers of all cues so far have their names. */
  async named(): Promise<void> {
    await Promise.all(this.cuesBeingNamed);
  }

  private noteName({ speaker }: Cue): void {
    const naming = this.nameOf(speaker).then((name) => {
      if (name && name !== this.namesNoted.get(speaker)) {
        this.namesNoted.set(speaker, name);
        this.note({ speaker, name });
      }
      this.cuesBeingNamed.delete(naming);
    });
    this.cuesBeingNamed.add(naming);
  }
}
