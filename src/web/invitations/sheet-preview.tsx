import { useMemo, useState } from 'react';
import { MAX_NAME_LENGTH } from '../../protocol/display-name.ts';
import { MAX_TEAMS } from '../../protocol/schemas.ts';
import {
  COLUMN_KINDS,
  type Columns,
  guessColumns,
  peopleIn,
  type SheetPerson,
  type Table,
} from '../../sheets/index.ts';
import { type Delivery, newTeams } from '../../sheets/inviting.ts';
import { t } from '../i18n/t.ts';
import type { Session } from '../session.ts';
import { useTeams } from '../teams/use-teams.ts';
import { Button } from '../ui/buttons.tsx';
import { Form, SelectField } from '../ui/fields.tsx';
import { Notice, RetryNotice } from '../ui/notice.tsx';
import { DeliveryFields, deliveryIn } from './delivery.tsx';
import { Row, Rows } from './rows.tsx';
import { aboutRow, columnKinds } from './wording.ts';

const ROWS_FOR_HEADINGS = 20;
const SAMPLES = 2;

const brief = (text: string) => (text.length > MAX_NAME_LENGTH ? `${text.slice(0, MAX_NAME_LENGTH)}…` : text);

function ColumnChoice({ table, columns, onChange }: { table: Table; columns: Columns; onChange(to: Columns): void }) {
  const { headerRow, kinds } = columns;
  const headings = table.rows.find(({ row }) => row === headerRow)?.cells;
  const body = table.rows.filter(({ row }) => row > headerRow).slice(0, 50);
  const samplesOf = (at: number) => body.flatMap(({ cells }) => cells[at]?.trim() || []).slice(0, SAMPLES);
  const labels = columnKinds();
  return (
    <>
      <SelectField
        label={t('Headings')}
        value={headerRow}
        onChange={({ target }) => onChange({ kinds, headerRow: Number(target.value) })}
      >
        <option value={0}>{t('There are none')}</option>
        {table.rows
          .filter(({ row }, at) => at < ROWS_FOR_HEADINGS || row === headerRow)
          .map(({ row, cells }) => (
            <option key={row} value={row}>
              {t('Row {row}', { row })}: {brief(cells.filter(Boolean).join(', '))}
            </option>
          ))}
      </SelectField>
      <div className="invite-columns">
        {[...kinds.entries()].map(([at, kind]) => (
          <div key={at}>
            <SelectField
              label={brief(headings?.[at]?.trim() || t('Column {number}', { number: at + 1 }))}
              value={COLUMN_KINDS.indexOf(kind)}
              onChange={({ target }) =>
                onChange({ headerRow, kinds: kinds.with(at, COLUMN_KINDS[Number(target.value)] ?? 'ignored') })
              }
            >
              {COLUMN_KINDS.map((one, index) => (
                <option key={one} value={index}>
                  {labels[one]}
                </option>
              ))}
            </SelectField>
            <p className="hint">{brief(samplesOf(at).join(', '))}</p>
          </div>
        ))}
      </div>
    </>
  );
}

interface Props {
  session: Session;
  table: Table;
  onInvite(people: SheetPerson[], delivery: Delivery): void;
}

/** What was read, for the admin to correct before anyone is invited. */
export function SheetPreview({ session, table, onInvite }: Props) {
  const [columns, setColumns] = useState(() => guessColumns(table));
  const { people, skipped, notes } = useMemo(() => peopleIn(table, columns), [table, columns]);
  const { value: teams, error, refresh } = useTeams(session);
  const toMake = useMemo(() => (teams ? newTeams(people, teams) : []), [people, teams]);
  const hasTooMany = (teams?.length ?? 0) + toMake.length > MAX_TEAMS;
  const count = people.length;
  const report = ({ row, text, reason }: (typeof skipped)[number] | (typeof notes)[number], key: number) => (
    <Row key={key} text={text} hints={[t('Row {row}', { row }), aboutRow(reason)]} />
  );
  const tooMany = {
    title: t('That is too many teams'),
    advice: t('A community may have {count}. Check which column has the teams.', { count: MAX_TEAMS }),
  };
  const nobody = { title: t('Nobody was found'), advice: t('Choose the columns that have names or addresses.') };

  return (
    <Form onSubmit={(fields) => count > 0 && !hasTooMany && onInvite(people, deliveryIn(fields))}>
      <p className="muted">{t('Check what each column holds. Nobody is invited yet.')}</p>
      <ColumnChoice table={table} columns={columns} onChange={setColumns} />
      <Rows title={t('{count, plural, one {# person} other {# people}} found', { count })} items={people}>
        {({ row, name, email, teams }) => <Row key={row} text={name} hints={[email, teams.join(', ')]} />}
      </Rows>
      <Rows
        title={t('{count, plural, one {# row invites} other {# rows invite}} nobody', { count: skipped.length })}
        items={skipped}
      >
        {report}
      </Rows>
      <Rows title={t('Worth a look')} items={notes}>
        {report}
      </Rows>
      <RetryNotice error={error} onRetry={refresh} />
      {toMake.length > 0 && !hasTooMany && (
        <p>{t('These teams will be made: {teams}', { teams: toMake.join(', ') })}</p>
      )}
      <Notice problem={hasTooMany ? tooMany : count === 0 ? nobody : undefined} />
      <DeliveryFields session={session} hasAddress={people.some(({ email }) => email)} />
      <p className="hint">
        {t(
          'Members and those who are invited already are passed over, and their teams stay as they are. Someone you have removed is invited again.',
        )}
      </p>
      <Button type="submit" tone="primary" disabled={count === 0 || hasTooMany}>
        {t('Invite {count, plural, one {# person} other {# people}}', { count })}
      </Button>
    </Form>
  );
}
