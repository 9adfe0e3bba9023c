import { useEffect, useState } from 'react';
import { type RoomDescription, readRoomEvent } from '../../protocol/room-event.ts';
import type { RoomDetail } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import type { Session } from '../session.ts';
import { Button } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Form } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { Waiting } from '../ui/page.tsx';
import { useTask } from '../ui/use-task.ts';
import { changeRoom, readRoom } from './change-room.ts';
import { RoomFields } from './room-fields.tsx';
import { EditConflict, editOf, formOf, readForm, type ShownRoom } from './room-form.ts';

interface Props {
  session: Session;
  room: RoomDetail;
  onChange?(): Promise<void>;
  onClose(): void;
}

export function EditRoom({ session, room, onChange, onClose }: Props) {
  const task = useTask();
  // The event says more than the server does: whether a planned room is to be private.
  const [shown, setShown] = useState<ShownRoom & { turn: number }>();
  const show = (newest: RoomDescription) =>
    setShown((before) => ({ room: newest, form: formOf(newest), turn: (before?.turn ?? 0) + 1 }));
  const read = () => task.run(async () => show(readRoomEvent((await readRoom(session, room)).event)));
  useEffect(() => void read(), []);

  async function save(fields: FormData, before: ShownRoom): Promise<void> {
    const typed = readForm(fields, before.form);
    await changeRoom(session, room, (newest, { participants }) => {
      try {
        return editOf(before, typed, newest, participants.length > 0);
      } catch (error) {
        if (error instanceof EditConflict) show(newest);
        throw error;
      }
    });
    await onChange?.();
    onClose();
  }

  return (
    <Dialog title={t('Edit room')} onClose={onClose}>
      {shown ? (
        <Form onSubmit={(fields) => task.run(() => save(fields, shown))}>
          <RoomFields key={shown.turn} form={shown.form} expiresAt={shown.room.expiresAt} />
          <Notice problem={task.problem} />
          <Button type="submit" tone="primary" busy={task.busy}>
            {t('Save changes')}
          </Button>
        </Form>
      ) : (
        <>
          {!task.problem && <Waiting>{t('Loading')}</Waiting>}
          <Notice problem={task.problem}>
            <Button small onClick={read}>
              {t('Try again')}
            </Button>
          </Notice>
        </>
      )}
    </Dialog>
  );
}
