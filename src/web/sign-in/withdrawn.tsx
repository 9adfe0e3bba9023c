import { MonitorOff } from 'lucide-react';
import { withdrawn } from '../problems.ts';
import type { Session } from '../session.ts';
import { CardPage } from '../ui/page.tsx';
import { RoomKeysAtStake } from './room-keys-at-stake.tsx';
import { SignIn } from './sign-in.tsx';

export function Withdrawn({ session }: { session: Session }) {
  const { title, advice } = withdrawn();
  return (
    <CardPage icon={MonitorOff} title={title} lead={advice}>
      <SignIn />
      <RoomKeysAtStake session={session} />
    </CardPage>
  );
}
