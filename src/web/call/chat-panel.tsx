import { Download, File as FileIcon, MessageSquare, Paperclip, SendHorizontal } from 'lucide-react';
import { type KeyboardEvent, useRef } from 'react';
import { useStore } from '../store.ts';
import { IconButton } from '../ui/buttons.tsx';
import { Avatar, Name } from '../ui/people.tsx';
import type { ChatEntry, SharedFile } from './chat.ts';
import { useCall } from './context.ts';
import { Panel } from './panel.tsx';

const SAME_TURN_MS = 120_000;

function formatSize(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 1_000_000 ? `${Math.round(bytes / 1000)} kB` : `${(bytes / 1_000_000).toFixed(1)} MB`;
}

function FileCard({ file }: { file: SharedFile }) {
  return (
    <div className="file">
      {file.url && file.isPicture && <img src={file.url} alt="" />}
      <div className="row">
        <FileIcon aria-hidden />
        <div className="row-text">
          <bdi>{file.name}</bdi>
          <span className="hint">{file.failed ? 'Did not arrive. Send it again.' : formatSize(file.size)}</span>
          {!file.url && !file.failed && <progress value={file.progress} aria-label={`Progress of ${file.name}`} />}
        </div>
        {file.url && (
          <a
            className="icon-button"
            data-tone="quiet"
            href={file.url}
            download={file.name}
            aria-label={`Save ${file.name}`}
          >
            <Download aria-hidden />
          </a>
        )}
      </div>
    </div>
  );
}

function Entry({ entry, previous }: { entry: ChatEntry; previous?: ChatEntry }) {
  const sameTurn =
    previous?.who.pubkey === entry.who.pubkey &&
    !previous.isPrivate === !entry.isPrivate &&
    entry.time.getTime() - previous.time.getTime() < SAME_TURN_MS;
  return (
    <div className="entry" data-mine={entry.mine}>
      {!sameTurn && (
        <div className="entry-header">
          <Avatar who={entry.who} />
          <Name who={entry.who} />
          <time className="hint">{entry.time.toLocaleTimeString([], { timeStyle: 'short' })}</time>
          {entry.isPrivate && <span className="guest-mark">only to you</span>}
        </div>
      )}
      {entry.file ? <FileCard file={entry.file} /> : <p dir="auto">{entry.text}</p>}
    </div>
  );
}

interface Props {
  /** Kept by the call, so that closing the panel loses nothing. */
  draft: string;
  onDraft(update: (draft: string) => string): void;
  onClose(): void;
}

export function ChatPanel({ draft, onDraft, onClose }: Props) {
  const { chat, toasts, inGroup } = useCall();
  const entries = useStore(chat);
  const picker = useRef<HTMLInputElement>(null);

  function send(): void {
    const text = draft.trim();
    if (!text) return;
    onDraft(() => '');
    chat.sendText(text).catch((error) => {
      onDraft((typedSince) => `${text} ${typedSince}`.trim());
      toasts.fail(error);
    });
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.key !== 'Enter' || event.shiftKey || event.nativeEvent.isComposing) return;
    event.preventDefault();
    send();
  }

  function sendFiles(files: FileList | null): void {
    for (const file of files ?? []) chat.sendFile(file).catch(toasts.fail);
  }

  return (
    <Panel title="Chat" onClose={onClose}>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
      <div className="chat-log" role="log" aria-label="Messages" tabIndex={0}>
        {entries.length === 0 && (
          <p className="empty">
            <MessageSquare aria-hidden />
            {inGroup
              ? 'People who join while you are here get your last messages too. The server keeps none.'
              : 'Messages and files reach the people here now. The server keeps none.'}
          </p>
        )}
        <div>
          {entries.map((entry, index) => (
            <Entry key={entry.id} entry={entry} previous={entries[index - 1]} />
          ))}
        </div>
      </div>
      {entries.at(-1)?.isPrivate && <p className="hint composer-hint">Your reply goes to everyone in the call.</p>}
      <div className="panel-footer composer">
        <input
          ref={picker}
          type="file"
          multiple
          hidden
          onChange={({ target }) => {
            sendFiles(target.files);
            target.value = '';
          }}
        />
        <IconButton label="Send a file" icon={Paperclip} tone="quiet" onClick={() => picker.current?.click()} />
        <textarea
          aria-label="Message"
          placeholder="Message"
          rows={1}
          dir="auto"
          maxLength={chat.format.maxTextLength}
          value={draft}
          onChange={({ target: { value } }) => onDraft(() => value)}
          onKeyDown={onKeyDown}
        />
        <IconButton
          label="Send message"
          icon={SendHorizontal}
          tone={draft.trim() ? 'active' : 'quiet'}
          onClick={send}
        />
      </div>
    </Panel>
  );
}
