import { CircleAlert, type LucideIcon } from 'lucide-react';
import { type ReactNode, useEffect, useRef } from 'react';
import { config, homePath } from '../config.ts';
import { LanguageButton } from '../i18n/language-select.tsx';
import { t } from '../i18n/t.ts';
import logo from '../icon.svg';
import { LookUpProblem } from '../members/look-up-problem.tsx';
import { nameOf, useName } from '../nostr/profiles.ts';
import { ownPerson, useOwnPerson } from '../own-person.ts';
import type { Problem } from '../problems.ts';
import { currentKey, currentSession, type Session } from '../session.ts';
import { AccountButtons } from '../sign-in/account-controls.tsx';
import { OtherTabNews } from '../sign-in/other-tab-news.tsx';
import { useStore } from '../store.ts';
import { Spinner } from './buttons.tsx';
import { Detail } from './notice.tsx';
import { Avatar, Name } from './people.tsx';

export function whoIs(session: Session) {
  const { guestName } = session;
  return { pubkey: ownPerson(session), name: guestName, guest: guestName !== undefined };
}

function SignedIn({ session }: { session: Session }) {
  const who = { ...whoIs(session), pubkey: useOwnPerson(session) };
  const name = useName(who);
  // Nobody tells an outsider their name, and a key that the page keeps means nothing to them.
  const isShown = useStore(currentKey) === undefined || name === nameOf(who) || who.pubkey === config.community;
  return (
    <div className="account">
      {isShown && <Avatar who={who} />}
      {isShown && <Name who={who} />}
      <AccountButtons session={session} />
    </div>
  );
}

/** The frame of every screen but the call. */
export function Page({ children }: { children: ReactNode }) {
  const session = useStore(currentSession);
  return (
    <div className="page">
      <header className="page-header">
        <a className="brand" href={homePath}>
          <img src={logo} alt="" width={28} height={28} />
          Usher
        </a>
        <div className="header-end">
          {session && <SignedIn session={session} />}
          <LanguageButton />
        </div>
      </header>
      <main>
        <div className="page-banners" aria-live="polite">
          <OtherTabNews />
          <LookUpProblem />
        </div>
        {children}
      </main>
    </div>
  );
}

/** Takes the focus when its screen appears, so that a screen reader announces the change. */
export function Heading({ children }: { children: string }) {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    if (document.activeElement === document.body) heading.current?.focus();
  }, []);
  useEffect(() => {
    document.title = `${children} · Usher`;
  }, [children]);
  return (
    <h1 ref={heading} tabIndex={-1} dir="auto">
      {children}
    </h1>
  );
}

interface CardProps {
  icon: LucideIcon;
  title: string;
  lead?: string;
  children?: ReactNode;
}

/** A screen with one thing to say or ask. */
export function CardPage({ icon: Icon, title, lead, children }: CardProps) {
  return (
    <Page>
      <div className="card solo">
        <span className="emblem">
          <Icon aria-hidden />
        </span>
        <div className="solo-text">
          <Heading>{title}</Heading>
          {lead && <p>{lead}</p>}
        </div>
        {children}
      </div>
    </Page>
  );
}

export function ProblemPage({
  problem,
  icon,
  children,
}: {
  problem: Problem;
  icon?: LucideIcon;
  children?: ReactNode;
}) {
  return (
    <CardPage icon={icon ?? CircleAlert} title={problem.title} lead={problem.advice}>
      {children && <div className="actions">{children}</div>}
      <Detail text={problem.detail} />
    </CardPage>
  );
}

export function Waiting({ children }: { children: string }) {
  return (
    <p className="waiting" role="status">
      <Spinner />
      {children}
    </p>
  );
}

export function WaitingPage({ children }: { children: string }) {
  return (
    <Page>
      <Waiting>{children}</Waiting>
    </Page>
  );
}

export function HomeLink() {
  return (
    <a className="button" href={homePath}>
      {t('All rooms')}
    </a>
  );
}
