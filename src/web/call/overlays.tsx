import { useAudioPlayback, useConnectionState } from '@livekit/components-react';
import { ConnectionState } from 'livekit-client';
import { KeyRound, Volume2, X } from 'lucide-react';
import type { CSSProperties } from 'react';
import { useStore } from '../store.ts';
import { Button, IconButton, Spinner } from '../ui/buttons.tsx';
import { Notice } from '../ui/notice.tsx';
import { Avatar, Name } from '../ui/people.tsx';
import { ActionButton } from './actions.tsx';
import { useCall } from './context.ts';

function LobbyBanner({ onShowAll }: { onShowAll(): void }) {
  const [first, ...rest] = useStore(useCall().moderation.lobby);
  if (!first) return null;
  return (
    <div className="banner" key={first}>
      <Avatar who={{ pubkey: first }} />
      <span className="banner-text">
        <Name who={{ pubkey: first }} /> wants to join
      </span>
      {rest.length > 0 && (
        <Button small tone="quiet" onClick={onShowAll}>
          {rest.length} more
        </Button>
      )}
      <ActionButton action="deny" target={first} />
      <ActionButton action="admit" target={first} />
    </div>
  );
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
          <span className="banner-text">Reconnecting. Stay on this page, and the call will carry on by itself.</span>
        </div>
      )}
      {mismatched && (
        <div className="banner" data-tone="warning">
          <KeyRound aria-hidden />
          <span className="banner-text">
            {key
              ? 'Someone here has a different encryption key, so you cannot see or hear each other. Everyone needs the host’s link.'
              : 'Someone here is encrypting their media, and you have no key. Ask them for the full link.'}
          </span>
        </div>
      )}
      {!canPlayAudio && (
        <div className="banner">
          <Volume2 aria-hidden />
          <span className="banner-text">Your browser has paused the sound.</span>
          <Button small tone="primary" onClick={startAudio}>
            Turn on sound
          </Button>
        </div>
      )}
      {showLobby && <LobbyBanner onShowAll={onShowLobby} />}
    </div>
  );
}

export function ToastList() {
  const { toasts } = useCall();
  return (
    <div className="toasts" aria-live="polite">
      {useStore(toasts).map((toast) =>
        'problem' in toast ? (
          <Notice key={toast.id} problem={toast.problem}>
            <IconButton label="Dismiss" icon={X} tone="quiet" onClick={() => toasts.dismiss(toast.id)} />
          </Notice>
        ) : (
          <p key={toast.id} className="toast">
            {toast.who && <Name who={toast.who} />} {toast.text}
          </p>
        ),
      )}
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
