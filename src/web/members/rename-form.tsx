import type { ReactNode } from 'react';
import { t } from '../i18n/t.ts';
import { Button } from '../ui/buttons.tsx';
import { Form } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { NameField, nameIn } from './name-field.tsx';

interface Props {
  label: string;
  name: string | null | undefined;
  onSave(name: string): Promise<unknown>;
  children?: ReactNode;
}

export function RenameForm({ label, name, onSave, children }: Props) {
  const task = useTask();
  return (
    <Form onSubmit={(fields) => task.run(() => onSave(nameIn(fields)))}>
      <NameField label={label} defaultValue={name ?? ''} />
      {children}
      <Notice problem={task.problem} />
      <Button type="submit" tone="primary" busy={task.busy}>
        {t('Save name')}
      </Button>
    </Form>
  );
}
