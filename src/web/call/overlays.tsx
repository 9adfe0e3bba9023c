import { useAudioPlayback, useConnectionState } from '@livekit/components-react';
import { ConnectionState } from 'livekit-client';
import { KeyRound, Volume2, X } from 'lucide-react';
import type { CSSProperties } from 'react';
import { rich } from '../i18n/rich.ts';
import { t } from '../i18n/t.ts';
import { LookUpProblem } from '../members/look-up-problem.tsx';
import { useStore } from '../store.ts';
import { Button, IconButton, Spinner } from '../ui/buttons.tsx';
import { Notice } from '../ui/notice.tsx';
import { Avatar, Name } from '../ui/people.tsx';
import { ActionButton } from './actions.tsx';
import { useCall, useWho } from './context.ts';
import { AlikeNote } from './key-lists.tsx';
import { TimeWarning } from './time-limit.tsx';
import type { Toast } from './toasts.ts';

function Knock({ pubkey, others, onShowAll }: { pubkey: string; others: number; onShowAll(): void }) {
  const who = useWho({ pubkey });
  return (
    <div className="banner">
      <Avatar who={who} />
      <span className="banner-text">{rich('{name} wants to join', { name: <Name who={who} brief /> })}</span>
      {others > 0 && (
        <Button small tone="quiet" onClick={onShowAll}>
          {t('{count} more', { count: others })}
        </Button>
      )}
      <ActionButton action="deny" who={who} />
      <ActionButton action="admit" who={who} />
      <AlikeNote who={who} asking />
    </div>
  );
}

function LobbyBanner({ onShowAll }: { onShowAll(): void }) {
  const [first, ...rest] = useStore(useCall().moderation.lobby);
  return first && <Knock key={first} pubkey={first} others={rest.length} onShowAll={onShowAll} />;
}

/** What needs attention for as long as it lasts. */
export function Banners({ showLobby, onShowLobby }: { showLobby: boolean; onShowLobby(): void }) {
  const { room, key, undecodable } = useCall();
  const state = useConnectionState();
  const { canPlayAudio, startAudio } = useAudioPlayback(room);
  const mismatched = useStore(undecodable).length > 0;
  return (
    <div className="banners" role="status">
      {(state === ConnectionState.Reconnecting || state === ConnectionState.SignalReconnecting) && (
        <div className="banner" data-tone="warning">
          <Spinner />
          <span className="banner-text">
            {t('Reconnecting. Stay on this page, and the call will carry on by itself.')}
          </span>
        </div>
      )}
      {mismatched && (
        <div className="banner" data-tone="warning">
          <KeyRound aria-hidden />
          <span className="banner-text">
            {key
              ? t(
                  'Someone here has a different encryption key, so you cannot see, hear or read each other. Everyone needs the host’s link.',
                )
              : t('Someone here is encrypting their media, and you have no key. Ask them for the full link.')}
          </span>
        </div>
      )}
      {!canPlayAudio && (
        <div className="banner">
          <Volume2 aria-hidden />
          <span className="banner-text">{t('Your browser has paused the sound.')}</span>
          <Button small tone="primary" onClick={startAudio}>
            {t('Turn on sound')}
          </Button>
        </div>
      )}
      <LookUpProblem />
      <TimeWarning />
      {showLobby && <LobbyBanner onShowAll={onShowLobby} />}
    </div>
  );
}

function ToastView({ toast }: { toast: Toast }) {
  const { toasts } = useCall();
  const dismiss = () => toasts.dismiss(toast.id);
  if ('problem' in toast) {
    return (
      <Notice problem={toast.problem}>
        <IconButton label={t('Dismiss')} icon={X} tone="quiet" onClick={dismiss} />
      </Notice>
    );
  }
  if ('text' in toast) return <p className="toast">{toast.text}</p>;
  if ('raisedHand' in toast) {
    return <p className="toast">{rich('{name} raised a hand', { name: <Name who={toast.raisedHand} /> })}</p>;
  }
  const { words, undo } = toast.outcome;
  return (
    <p className="toast">
      <span>{words}</span>
      {undo && (
        <Button
          small
          onClick={() => {
            dismiss();
            undo.run();
          }}
        >
          {undo.label}
        </Button>
      )}
    </p>
  );
}

export function ToastList() {
  return (
    <div className="toasts" aria-live="polite">
      {useStore(useCall().toasts).map((toast) => (
        <ToastView key={toast.id} toast={toast} />
      ))}
    </div>
  );
}

export function FloatingReactions() {
  return (
    <div className="reactions" aria-live="polite">
      {useStore(useCall().reactions).map(({ id, emoji, who }) => (
        <div key={id} className="reaction" style={{ '--lane': (id * 3) % 5 } as CSSProperties}>
          <span className={emoji.startsWith(':') ? 'chip shortcode' : 'emoji'}>{emoji}</span>
          <span className="chip">
            <Name who={who} />
          </span>
        </div>
      ))}
    </div>
  );
}
