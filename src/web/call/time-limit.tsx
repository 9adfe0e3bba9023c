import { Timer, X } from 'lucide-react';
import { useEffect, useState, useSyncExternalStore } from 'react';
import { nowSeconds } from '../../protocol/time.ts';
import { formatDate, t } from '../i18n/t.ts';
import { Button, IconButton } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { useRoomChange } from './authoring.tsx';
import { useCall } from './context.ts';
import { playSound } from './sounds.ts';

const HOUR = 3600;
/** A warning comes with each of these many minutes left. */
const WARNINGS = [1, 10];

function everySecond(onTick: () => void): () => void {
  const timer = setInterval(onTick, 1000);
  return () => clearInterval(timer);
}

/** Rounded up, by the server's clock. Undefined in a room with no limit. */
function useMinutesLeft(): number | undefined {
  const limit = useCall().details.expires_at;
  return useSyncExternalStore(everySecond, () =>
    limit === null ? undefined : Math.max(1, Math.ceil((limit - nowSeconds()) / 60)),
  );
}

const warningAt = (minutes: number | undefined) => WARNINGS.find((warning) => (minutes ?? Infinity) <= warning);

function inShort(minutes: number): string {
  if (minutes < 60) return t('{minutes} min', { minutes });
  const hours = Math.floor(minutes / 60);
  if (hours < 48) return t('{hours}:{minutes} h', { hours, minutes: String(minutes % 60).padStart(2, '0') });
  return t('{count, plural, one {# day} other {# days}}', { count: Math.floor(hours / 24) });
}

/** For the author: moves the limit on, or with null, takes it away. */
function useExtension(): ((seconds: number | null) => Promise<unknown>) | undefined {
  const change = useRoomChange();
  return change && ((seconds) => change(({ extending }) => extending(seconds)));
}

function TimeDialog({ limit, onClose }: { limit: number; onClose(): void }) {
  const extend = useExtension();
  const task = useTask();
  const [asked, setAsked] = useState<number | null>();
  const offer = (seconds: number | null) => ({
    busy: task.busy && asked === seconds,
    onClick: () =>
      task.run(async () => {
        setAsked(seconds);
        await extend?.(seconds);
        onClose();
      }),
  });
  return (
    <Dialog title={t('Time limit')} onClose={onClose}>
      <div className="stack">
        <p>{t('The room closes, and the call ends, on {time}.', { time: formatDate(limit) })}</p>
        <Notice problem={task.problem} />
        {extend ? (
          <div className="actions">
            <Button {...offer(null)}>{t('Remove the limit')}</Button>
            <Button tone="primary" {...offer(HOUR)}>
              {t('Add an hour')}
            </Button>
          </div>
        ) : (
          <p className="muted">{t('Only the person who made the room can give it more time.')}</p>
        )}
      </div>
    </Dialog>
  );
}

export function TimeLeft() {
  const limit = useCall().details.expires_at;
  const minutes = useMinutesLeft();
  const [open, setOpen] = useState(false);
  if (limit === null || minutes === undefined) return null;
  const label = t('Time left: {time}', { time: inShort(minutes) });
  return (
    <>
      <button
        type="button"
        className="time-left"
        data-soon={warningAt(minutes) !== undefined}
        aria-label={label}
        title={label}
        onClick={() => setOpen(true)}
      >
        <Timer aria-hidden />
        {inShort(minutes)}
      </button>
      {open && <TimeDialog limit={limit} onClose={() => setOpen(false)} />}
    </>
  );
}

function Warning({ minutes }: { minutes: number }) {
  const { toasts } = useCall();
  const extend = useExtension();
  const task = useTask();
  const [dismissed, setDismissed] = useState(false);
  useEffect(() => void playSound('time'), []);
  if (dismissed) return null;
  return (
    <div className="banner" data-tone="warning">
      <Timer aria-hidden />
      <span className="banner-text">
        {t('{minutes, plural, one {This call ends within a minute.} other {This call ends in # minutes.}}', {
          minutes,
        })}
      </span>
      {extend && (
        <Button small tone="primary" busy={task.busy} onClick={() => task.run(() => extend(HOUR).catch(toasts.fail))}>
          {t('Add an hour')}
        </Button>
      )}
      <IconButton label={t('Dismiss')} icon={X} tone="quiet" onClick={() => setDismissed(true)} />
    </div>
  );
}

export function TimeWarning() {
  const minutes = useMinutesLeft();
  const warning = warningAt(minutes);
  return minutes !== undefined && warning !== undefined && <Warning key={warning} minutes={minutes} />;
}
