import { Check, Copy } from 'lucide-react';
import { type ComponentProps, type ReactNode, useEffect, useId, useRef, useState } from 'react';
import { VISIBLE_PATTERN } from '../../protocol/display-name.ts';
import { t } from '../i18n/t.ts';
import { Button } from './buttons.tsx';

function Field({ label, children }: { label: string; children(id: string): ReactNode }) {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children(id)}
    </div>
  );
}

export function TextField({ label, ...props }: { label: string } & ComponentProps<'input'>) {
  return <Field label={label}>{(id) => <input id={id} autoComplete="off" required {...props} />}</Field>;
}

export function SelectField({ label, ...props }: { label: string } & ComponentProps<'select'>) {
  return <Field label={label}>{(id) => <select id={id} {...props} />}</Field>;
}

export function CheckField({ label, hint, ...input }: { label: string; hint: string } & ComponentProps<'input'>) {
  return (
    <label className="option">
      <input type="checkbox" {...input} />
      <strong>{label}</strong>
      <span className="hint">{hint}</span>
    </label>
  );
}

export function CopyField({ label, value, onCopied }: { label: string; value: string; onCopied?(): void }) {
  const input = useRef<HTMLInputElement>(null);
  const [copied, setCopied] = useState(false);
  useEffect(() => {
    if (!copied) return undefined;
    const timer = setTimeout(() => setCopied(false), 2000);
    return () => clearTimeout(timer);
  }, [copied]);

  // Where the clipboard is refused, the selected text can still be copied by hand.
  const copy = () =>
    navigator.clipboard.writeText(value).then(
      () => {
        setCopied(true);
        onCopied?.();
      },
      () => input.current?.select(),
    );

  return (
    <Field label={label}>
      {(id) => (
        <div className="field-row">
          <input
            id={id}
            ref={input}
            readOnly
            value={value}
            onCopy={onCopied}
            onFocus={(event) => event.target.select()}
          />
          <Button icon={copied ? Check : Copy} onClick={copy} aria-live="polite">
            {copied ? t('Copied') : t('Copy')}
          </Button>
        </div>
      )}
    </Field>
  );
}

/** A form that is handled here and never sent by the browser. */
export function Form({ onSubmit, children }: { onSubmit(fields: FormData): void; children: ReactNode }) {
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit(new FormData(event.currentTarget));
      }}
    >
      {children}
    </form>
  );
}

/** For `pattern`: `required` alone accepts a field of spaces or invisible characters. */
export const NOT_BLANK = VISIBLE_PATTERN;
