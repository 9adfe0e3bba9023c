import { type ReactNode, useState } from 'react';
import { t } from '../i18n/t.ts';
import { Button } from '../ui/buttons.tsx';
import { Form } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { NameField, nameIn } from './name-field.tsx';

interface Props {
  label: string;
  name: string | null | undefined;
  /** The button's label. */
  verb?: string;
  onSave(name: string): Promise<unknown>;
  onClose(): void;
  children?: ReactNode;
}

/** It sends only a name that was changed here, so a form left open undoes nobody's work. */
export function RenameForm({ label, name, verb = t('Save name'), onSave, onClose, children }: Props) {
  const task = useTask();
  const [typed, setTyped] = useState<string>();
  async function save(fields: FormData): Promise<void> {
    if (typed !== undefined) await onSave(nameIn(fields));
    onClose();
  }
  return (
    <Form onSubmit={(fields) => task.run(() => save(fields))}>
      <NameField label={label} value={typed ?? name ?? ''} onChange={({ target }) => setTyped(target.value)} />
      {children}
      <Notice problem={task.problem} />
      <Button type="submit" tone="primary" busy={task.busy}>
        {verb}
      </Button>
    </Form>
  );
}
