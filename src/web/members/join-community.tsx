import { MailOpen } from 'lucide-react';
import { generateSecretKey } from 'nostr-tools/pure';
import { useCallback, useEffect, useRef, useState } from 'react';
import { hasCode } from '../../protocol/client-error.ts';
import type { Member, MemberInviteOffer } from '../../protocol/types.ts';
import { homePath } from '../config.ts';
import { t } from '../i18n/t.ts';
import { carriedHints, fragmentField, isAutomatic, useLinkSecrets } from '../link-hints.ts';
import { destinationOf, joinPath } from '../links.ts';
import { LoadingPage } from '../loading-page.tsx';
import { useProfile } from '../nostr/profiles.ts';
import { isMadeHere, type KeptKey, keptKey, signerFor } from '../nostr/signers.ts';
import { noteOwnPerson } from '../own-person.ts';
import { adviceFrom, explain, ProblemError } from '../problems.ts';
import {
  clientFor,
  currentKey,
  currentSession,
  publicApi,
  type Session,
  signIn,
  signOut,
  withdrawnSession,
} from '../session.ts';
import { aboutDevice } from '../sign-in/about-device.ts';
import { settleCookie } from '../sign-in/cookie.ts';
import { retireDevice } from '../sign-in/retire-device.ts';
import { NostrSignIn, SignIn } from '../sign-in/sign-in.tsx';
import { useStore } from '../store.ts';
import { Button } from '../ui/buttons.tsx';
import { Form } from '../ui/fields.tsx';
import { later } from '../ui/later.tsx';
import { Notice } from '../ui/notice.tsx';
import { CardPage, HomeLink, ProblemPage, WaitingPage } from '../ui/page.tsx';
import { useWhenBack } from '../ui/use-outage.ts';
import { useTask } from '../ui/use-task.ts';
import { noteMembers } from './directory.ts';
import { FirstRoom } from './first-room.tsx';
import { NameField, nameIn } from './name-field.tsx';
import { actionOf, isNamed, leadOf, titleOf } from './offer-words.ts';
import { noteRequest, openRequest } from './open-request.ts';
import { communityLimit, ownEntry } from './refusals.ts';
import type { Holder } from './switch-account.tsx';
import '../styles/members.css';

const MAX_PREPARING_MS = 3000;
// It brings TanStack Query, which the form does not need.
const loadApproval = async () => (await import('./approval.tsx')).Approval;
const Approval = later(loadApproval, <LoadingPage />);
const SwitchAccount = later(async () => (await import('./switch-account.tsx')).SwitchAccount, <LoadingPage />);
/** Before a request is sent, since the connection may be gone by the time that it must be told of. */
const prepareFor = async ({ approve }: MemberInviteOffer) => approve && (await loadApproval().catch(() => {}));

type Step =
  | { name: 'checking' | 'waiting' | 'admin' | 'spent' }
  | { name: 'form'; offer: MemberInviteOffer; member?: Member }
  | { name: 'switch'; offer: MemberInviteOffer; holder: Holder }
  | { name: 'stopped'; error: unknown };

/** The usual words for these refusals are about rooms. */
function inOwnWords(error: unknown): unknown {
  if (hasCode(error, 'limit_reached')) return new ProblemError(communityLimit(error));
  if (!hasCode(error, 'invite_invalid')) return error;
  return new ProblemError({
    title: t('This link does not work'),
    ...adviceFrom(error, t('It has expired, been used up or been withdrawn. Ask an admin for a new one.')),
  });
}

function linkedRoom(): string | undefined {
  const naddr = fragmentField('room');
  return naddr && destinationOf(naddr) ? joinPath(naddr) + carriedHints() : undefined;
}

/** In place of this page, so that Back does not lead to a link that has been used. */
function goIn(): void {
  location.replace(linkedRoom() ?? homePath);
}

/** For a link that would make the session's key someone, or someone else. Undefined for any other. */
async function stepForOther(code: string, session: Session): Promise<Step | undefined> {
  const offer = await publicApi.checkMemberInvite(code).catch((error) => {
    // It may still have something to tell this key.
    if (!hasCode(error, 'invite_invalid', 'limit_reached')) throw error;
  });
  if (!offer || !isNamed(offer)) return undefined;
  const member = await ownEntry(session);
  const switching = (holder: Holder): Step => ({ name: 'switch', offer, holder });
  if (withdrawnSession.get() === session) return switching('withdrawn');
  if (!offer.sign_in) return member && member.name !== offer.name ? switching('taken') : undefined;
  try {
    await session.api.checkJoin(code);
  } catch (error) {
    if (hasCode(error, 'conflict') && error.reason === 'taken') return switching('taken');
    throw error;
  }
  if (member) return switching('same');
  const key = currentKey.get();
  return key && isMadeHere(key) ? { name: 'form', offer } : switching('free');
}

/** Undefined for a member who has nothing to do here, and nothing to be told. */
async function firstStep(code: string, session: Session | undefined): Promise<Step | undefined> {
  if (!session) return { name: 'form', offer: await publicApi.checkMemberInvite(code) };
  if (openRequest(session) === code) return { name: 'waiting' };
  const other = await stepForOther(code, session);
  if (other) return other;
  const member = await ownEntry(session);
  if (withdrawnSession.get() === session) return { name: 'form', offer: await publicApi.checkMemberInvite(code) };
  if (!member) {
    const offer = await session.api.checkJoin(code);
    return offer.waiting ? { name: 'waiting' } : { name: 'form', offer };
  }

  const offer = await session.api.checkJoin(code).catch((error) => {
    if (!hasCode(error, 'invite_invalid', 'limit_reached')) throw error;
  });
  if (offer && !offer.admin) return undefined;
  if (offer && !member.admin) return { name: 'form', offer, member };
  // This spends a link that an admin could otherwise keep. For a dead one, it fails unless they have all that it gave.
  await session.api.joinCommunity({ code });
  return offer && !linkedRoom() ? { name: 'spent' } : undefined;
}

interface FormProps {
  offer: MemberInviteOffer;
  member?: Member;
  session?: Session;
  onJoin(name?: string): Promise<void>;
}

function JoinForm({ offer, member, session, onJoin }: FormProps) {
  const task = useTask();
  const [signingIn, setSigningIn] = useState(false);
  const [typed, setTyped] = useState(fragmentField('name'));
  const profile = useProfile(session?.signer.pubkey ?? '');
  useEffect(() => {
    void prepareFor(offer);
    if (isAutomatic && typed && !isNamed(offer)) void task.run(() => onJoin(typed));
  }, []);

  const title = titleOf(offer);
  if (signingIn && !session) {
    return (
      <CardPage
        icon={MailOpen}
        title={title}
        lead={offer.sign_in ? leadOf(offer) : t('Sign in, and join as who you are already.')}
      >
        {offer.sign_in ? <NostrSignIn /> : <SignIn />}
        <Button tone="quiet" onClick={() => setSigningIn(false)}>
          {isNamed(offer) ? t('Back') : t('Join with just a name instead')}
        </Button>
      </CardPage>
    );
  }
  return (
    <CardPage icon={MailOpen} title={title} lead={leadOf(offer)}>
      <Form onSubmit={(fields) => task.run(() => onJoin(isNamed(offer) ? undefined : nameIn(fields)))}>
        {!isNamed(offer) && (
          <NameField
            autoComplete="name"
            value={typed ?? member?.name ?? profile?.name ?? ''}
            onChange={({ target }) => setTyped(target.value)}
          />
        )}
        <Notice problem={task.problem} />
        <Button type="submit" tone="primary" busy={task.busy}>
          {actionOf(offer)}
        </Button>
        {!session && (
          <Button tone="quiet" onClick={() => setSigningIn(true)}>
            {offer.sign_in ? t('I use Nostr') : t('I have an account, or use Nostr')}
          </Button>
        )}
      </Form>
    </CardPage>
  );
}

function JoinBy({ code }: { code: string }) {
  const session = useStore(currentSession);
  const [step, setStep] = useState<Step>({ name: 'checking' });
  // The key that this page has just made needs no checking, which would race with its joining.
  const madeKey = useRef<string>(undefined);

  const check = useCallback(async () => {
    setStep({ name: 'checking' });
    const next = await firstStep(code, session).catch((error): Step => ({ name: 'stopped', error }));
    if (currentSession.get() !== session) return;
    if (next) setStep(next);
    else goIn();
  }, [code, session]);

  useEffect(() => {
    if (!session || session.signer.pubkey !== madeKey.current) void check();
  }, [check, session]);

  useWhenBack(step.name === 'stopped' ? step.error : undefined, check);

  function takeUp(key: KeptKey): Session {
    madeKey.current = key.pubkey;
    if (session && currentSession.get() === session) signOut();
    const made = signIn(key);
    // Asks the browser not to clear the key away when it is short of space.
    void navigator.storage?.persist?.();
    return made;
  }

  /** With `newKey`, the account that is signed in gives way, but only once the link has worked. */
  async function join(offer: MemberInviteOffer, typed?: string, newKey?: KeptKey): Promise<void> {
    const { admin } = offer;
    await Promise.race([prepareFor(offer), new Promise((resolve) => setTimeout(resolve, MAX_PREPARING_MS))]);
    const ask = (api: Session['api']) =>
      api.joinCommunity({ code, name: typed, ...aboutDevice() }).catch((error) => {
        throw inOwnWords(error);
      });
    const early = newKey && (await ask(clientFor(signerFor(newKey))));
    if (early && session) await retireDevice(session);
    // Only a sign-in link brings a withdrawn key back.
    const goesOn = newKey || (withdrawnSession.get() === session && !offer.sign_in) ? undefined : session;
    const joiner = goesOn ?? takeUp(newKey ?? keptKey(generateSecretKey(), { hasCopy: false }));
    const { status, person } = early ?? (await ask(joiner.api));
    if (status === 'waiting') noteRequest(joiner, code);
    if (person) noteOwnPerson(joiner, person);
    await settleCookie();
    if (status === 'waiting') return setStep({ name: 'waiting' });
    if (!person) noteMembers([{ pubkey: joiner.signer.pubkey, name: typed ?? offer.name ?? null, admin }]);
    if (admin && !linkedRoom()) setStep({ name: 'admin' });
    else goIn();
  }

  if (step.name === 'form') return <JoinForm {...step} session={session} onJoin={(name) => join(step.offer, name)} />;
  if (step.name === 'switch' && session) {
    return <SwitchAccount {...step} session={session} onUse={(key) => join(step.offer, undefined, key)} />;
  }
  if (step.name === 'waiting' && session) return <Approval session={session} code={code} onApproved={goIn} />;
  if (step.name === 'admin' && session) return <FirstRoom session={session} />;
  if (step.name === 'spent') {
    return (
      <CardPage
        icon={MailOpen}
        title={t('You are an admin already')}
        lead={t(
          'This link works once, and is now used up. To make someone else an admin, make a new link and send it without opening it.',
        )}
      >
        <HomeLink />
      </CardPage>
    );
  }
  if (step.name !== 'stopped') return <WaitingPage>{t('Checking the link')}</WaitingPage>;
  const problem = explain(inOwnWords(step.error));
  const isDead = hasCode(step.error, 'invite_invalid');
  // Whoever has used their own link would become a second member by a new one.
  if (isDead && !session) {
    const advice = `${problem.advice} ${t('If you are a member already, sign in instead.')}`;
    return (
      <ProblemPage problem={{ ...problem, advice }}>
        <a className="button" data-tone="primary" href={linkedRoom() ?? homePath}>
          {t('Sign in')}
        </a>
      </ProblemPage>
    );
  }
  return (
    <ProblemPage problem={problem}>
      {session && <HomeLink />}
      <Button tone="primary" onClick={check}>
        {t('Try again')}
      </Button>
    </ProblemPage>
  );
}

export function JoinCommunity() {
  const code = useLinkSecrets().invite;
  if (code) return <JoinBy key={code} code={code} />;
  return (
    <ProblemPage
      problem={{
        title: t('This link does not work'),
        advice: t('Its end has been cut off. Copy the whole link, or ask for it again.'),
      }}
    >
      <HomeLink />
    </ProblemPage>
  );
}
