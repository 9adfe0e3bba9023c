import { Download, File as FileIcon, MessageSquare, Paperclip, SendHorizontal } from 'lucide-react';
import { type KeyboardEvent, useRef } from 'react';
import { formatDate, formatNumber, t } from '../i18n/t.ts';
import { useStore } from '../store.ts';
import { IconButton } from '../ui/buttons.tsx';
import { Avatar, Name } from '../ui/people.tsx';
import type { ChatEntry, SharedFile } from './chat-entry.ts';
import { useCall, useWho } from './context.ts';
import { LinkedText } from './linked-text.tsx';
import { Panel } from './panel.tsx';

const SAME_TURN_MS = 120_000;

function describe({ size, gone, failed }: SharedFile): string {
  if (gone) return t('No longer here. Ask for it again.');
  if (failed) return t('Did not arrive. Send it again.');
  if (size < 1000) return `${size} B`;
  if (size < 1_000_000) return `${Math.round(size / 1000)} kB`;
  return `${formatNumber(size / 1_000_000, { minimumFractionDigits: 1, maximumFractionDigits: 1 })} MB`;
}

function FileCard({ file }: { file: SharedFile }) {
  return (
    <div className="file">
      {file.url && file.isPicture && <img src={file.url} alt="" />}
      <div className="row">
        <FileIcon aria-hidden />
        <div className="row-text">
          <bdi>{file.name}</bdi>
          <span className="hint">{describe(file)}</span>
          {!file.url && !file.failed && !file.gone && (
            <progress value={file.progress} aria-label={t('Progress of {file}', { file: file.name })} />
          )}
        </div>
        {file.url && (
          <a
            className="icon-button"
            data-tone="quiet"
            href={file.url}
            download={file.name}
            aria-label={t('Save {file}', { file: file.name })}
          >
            <Download aria-hidden />
          </a>
        )}
      </div>
    </div>
  );
}

function Entry({ entry, previous }: { entry: ChatEntry; previous?: ChatEntry }) {
  const who = useWho(entry.who);
  const sameTurn =
    previous?.who.pubkey === entry.who.pubkey &&
    !previous.isPrivate === !entry.isPrivate &&
    entry.time - previous.time < SAME_TURN_MS;
  return (
    <div className="entry" data-mine={entry.mine}>
      {!sameTurn && (
        <div className="entry-header">
          <Avatar who={who} />
          <Name who={who} ranked />
          <time className="hint">{formatDate(entry.time / 1000, { timeStyle: 'short' })}</time>
          {entry.isPrivate && <span className="guest-mark">{t('only to you')}</span>}
        </div>
      )}
      {entry.file ? (
        <FileCard file={entry.file} />
      ) : (
        <p dir="auto">
          <LinkedText text={entry.text ?? ''} />
        </p>
      )}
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
  const { chat, toasts } = useCall();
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
    <Panel title={t('Chat')} onClose={onClose}>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
      <div className="chat-log" role="log" aria-label={t('Messages')} tabIndex={0}>
        {entries.length === 0 && (
          <p className="empty">
            <MessageSquare aria-hidden />
            {t('People who join while you are here get your last messages too. The server keeps none.')}
          </p>
        )}
        <div>
          {entries.map((entry, index) => (
            <Entry key={entry.id} entry={entry} previous={entries[index - 1]} />
          ))}
        </div>
      </div>
      {entries.at(-1)?.isPrivate && (
        <p className="hint composer-hint">{t('Your reply goes to everyone in the call.')}</p>
      )}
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
        <IconButton label={t('Send a file')} icon={Paperclip} tone="quiet" onClick={() => picker.current?.click()} />
        <textarea
          aria-label={t('Message')}
          placeholder={t('Message')}
          rows={1}
          dir="auto"
          maxLength={chat.maxTextLength}
          value={draft}
          onChange={({ target: { value } }) => onDraft(() => value)}
          onKeyDown={onKeyDown}
        />
        <IconButton
          label={t('Send message')}
          icon={SendHorizontal}
          tone={draft.trim() ? 'active' : 'quiet'}
          onClick={send}
        />
      </div>
    </Panel>
  );
}
