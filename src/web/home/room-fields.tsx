import { DoorClosed, DoorOpen, Headphones, type LucideIcon, Video } from 'lucide-react';
import { useState } from 'react';
import { ownTimeZone } from '../../protocol/schedule.ts';
import { formatDate, t } from '../i18n/t.ts';
import { CheckField, NOT_BLANK, SelectField, TextField } from '../ui/fields.tsx';
import { KEEP_LIMIT, type RoomForm, toLocalInput } from './room-form.ts';

const SHORT = { dateStyle: 'short', timeStyle: 'short' } as const;

interface Choice {
  value: string;
  label: string;
  hint: string;
  icon: LucideIcon;
}

const types = (): Choice[] => [
  { value: 'video', label: t('Video'), hint: t('With cameras'), icon: Video },
  { value: 'audio', label: t('Audio'), hint: t('Voices only'), icon: Headphones },
];
const access = (): Choice[] => [
  { value: 'open', label: t('Open'), hint: t('Members walk in'), icon: DoorOpen },
  { value: 'private', label: t('Private'), hint: t('You let each one in'), icon: DoorClosed },
];

function Choices({
  legend,
  name,
  choices,
  chosen,
}: {
  legend: string;
  name: string;
  choices: Choice[];
  chosen: string;
}) {
  return (
    <fieldset className="choices">
      <legend>{legend}</legend>
      {choices.map(({ value, label, hint, icon: Icon }) => (
        <label key={value}>
          <input type="radio" name={name} value={value} defaultChecked={value === chosen} />
          <strong>
            <Icon aria-hidden />
            {label}
          </strong>
          <span className="hint">{hint}</span>
        </label>
      ))}
    </fieldset>
  );
}

/** A limit that is kept moves with the start. */
function Duration({ expiresAt, isMoved }: { expiresAt?: number; isMoved: boolean }) {
  return (
    <SelectField label={t('Duration')} name="hours" defaultValue={expiresAt ? KEEP_LIMIT : 0}>
      {expiresAt && (
        <option value={KEEP_LIMIT}>
          {isMoved ? t('As long as before') : t('As it is: until {time}', { time: formatDate(expiresAt, SHORT) })}
        </option>
      )}
      <option value={0}>{t('No time limit')}</option>
      {[1, 2, 4].map((hours) => (
        <option key={hours} value={hours}>
          {t('{hours, plural, one {# hour} other {# hours}}', { hours })}
        </option>
      ))}
    </SelectField>
  );
}

/** What a new room and a changed one both ask for. `readForm` reads them. */
export function RoomFields({ form, expiresAt }: { form: RoomForm; expiresAt?: number }) {
  const [scheduled, setScheduled] = useState(form.starts !== undefined);
  const [weekly, setWeekly] = useState(form.weekly);
  const [starts, setStarts] = useState(toLocalInput(form.starts));
  const isMoved = scheduled ? starts !== toLocalInput(form.starts) : form.starts !== undefined;
  return (
    <>
      <TextField
        label={t('Title')}
        name="title"
        defaultValue={form.title}
        maxLength={100}
        pattern={NOT_BLANK}
        dir="auto"
      />
      <Choices legend={t('Type')} name="type" choices={types()} chosen={form.type} />
      <Choices legend={t('Access')} name="status" choices={access()} chosen={form.isPrivate ? 'private' : 'open'} />
      <CheckField
        label={t('Schedule')}
        hint={t('People who come early wait until you open the room.')}
        checked={scheduled}
        onChange={({ target }) => setScheduled(target.checked)}
      />
      {scheduled && (
        <div className="stack schedule-fields">
          <TextField
            label={t('Date and time')}
            name="starts"
            type="datetime-local"
            max="2200-01-01T00:00"
            defaultValue={starts}
            onChange={({ target }) => setStarts(target.value)}
          />
          <p className="hint">{t('In your time zone, {zone}. Others see it in theirs.', { zone: ownTimeZone() })}</p>
          <CheckField
            name="weekly"
            label={t('Repeat every week')}
            hint={t('With the same link, and no time limit.')}
            checked={weekly}
            onChange={({ target }) => setWeekly(target.checked)}
          />
        </div>
      )}
      {!(scheduled && weekly) && <Duration expiresAt={expiresAt} isMoved={isMoved} />}
      <CheckField
        name="stage"
        label={t('Stage')}
        hint={t('People listen until you bring them on stage.')}
        defaultChecked={form.mode === 'stage'}
      />
    </>
  );
}
