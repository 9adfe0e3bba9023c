import { useId, useState } from 'react';
import { MAX_FILE_BYTES, readTable, SheetError, type SheetPerson, type Table } from '../../sheets/index.ts';
import { type Delivery, inviting as invite } from '../../sheets/inviting.ts';
import { t } from '../i18n/t.ts';
import { ProblemError } from '../problems.ts';
import type { Session } from '../session.ts';
import { Button } from '../ui/buttons.tsx';
import { Form, SelectField, TextField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { Outcome } from './outcome.tsx';
import { SheetPreview } from './sheet-preview.tsx';
import { useInviting } from './use-inviting.ts';
import { adviceOnSheet } from './wording.ts';

type Source = File | string;

async function tableIn(source: Source, sheet?: string): Promise<Table> {
  try {
    if (typeof source === 'string') return await readTable(source);
    if (source.size > MAX_FILE_BYTES) throw new SheetError({ code: 'too_large' });
    return await readTable(new Uint8Array(await source.arrayBuffer()), { sheet });
  } catch (error) {
    if (!(error instanceof SheetError)) throw error;
    throw new ProblemError({ title: t('The list cannot be read'), advice: adviceOnSheet(error.problem) });
  }
}

export function FromSheet({ session }: { session: Session }) {
  const task = useTask();
  const pasteId = useId();
  const inviting = useInviting(session);
  const [read, setRead] = useState<{ source: Source; table: Table }>();
  const open = (source: Source, sheet?: string) =>
    task.run(async () => setRead({ source, table: await tableIn(source, sheet) }));

  function start(people: SheetPerson[], delivery: Delivery): void {
    const from = (done: number) => invite(session.api, people.slice(done), delivery);
    void inviting.start({ total: people.length, delivery, from });
  }

  if (inviting.progress) return <Outcome inviting={inviting} progress={inviting.progress} />;
  if (read) {
    const { source, table } = read;
    return (
      <div className="stack">
        {table.sheets && table.sheets.length > 1 && (
          <SelectField label={t('Sheet')} value={table.sheet} onChange={({ target }) => open(source, target.value)}>
            {table.sheets.map((sheet) => (
              <option key={sheet} value={sheet}>
                {sheet}
              </option>
            ))}
          </SelectField>
        )}
        <Notice problem={task.problem} />
        <SheetPreview key={table.sheet} session={session} table={table} onInvite={start} />
        <Button tone="quiet" onClick={() => setRead(undefined)}>
          {t('Use another list')}
        </Button>
      </div>
    );
  }
  return (
    <Form onSubmit={(fields) => open(String(fields.get('pasted')))}>
      <p className="muted">
        {t('It needs names, and may have e-mail addresses and teams. Other columns stay on this device.')}
      </p>
      <TextField
        label={t('Spreadsheet file (xlsx or CSV)')}
        type="file"
        required={false}
        onChange={({ target }) => {
          const [file] = target.files ?? [];
          // Or the same file, once mended, could not be chosen again.
          if (file) void open(file).then(() => Object.assign(target, { value: '' }));
        }}
      />
      <div className="field">
        <label htmlFor={pasteId}>{t('Or paste its rows')}</label>
        <textarea id={pasteId} name="pasted" className="invite-paste" rows={5} required spellCheck={false} wrap="off" />
      </div>
      <Notice problem={task.problem} />
      <Button type="submit" tone="primary" busy={task.busy}>
        {t('Read the list')}
      </Button>
    </Form>
  );
}
