import type { MemberInviteOffer } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';

/** It says whom it is for, so it asks for no name. */
export const isNamed = ({ sign_in, name }: MemberInviteOffer) => Boolean(sign_in || name);

export function titleOf({ sign_in, name }: MemberInviteOffer): string {
  if (sign_in) return t('Sign in to {site}', { site: location.hostname });
  return name ? t('Welcome, {name}', { name }) : t('Join {name}', { name: location.hostname });
}

export function leadOf({ admin, approve, sign_in, replace, name }: MemberInviteOffer): string {
  if (replace) return t('This link works once. It signs this device in, and all the account’s other devices out.');
  if (sign_in) return t('This link works once, and signs this device in.');
  if (name) {
    const site = location.hostname;
    return admin
      ? t('This link is for you alone, and makes you an admin of {site}.', { site })
      : t('You are invited to be a member of {site}. This link is for you alone, and works once.', { site });
  }
  if (admin) return t('This link makes you an admin. Tell the others who you are.');
  if (approve) return t('You are invited to be a member. Tell the others who you are, and an admin will let you in.');
  return t('You are invited to be a member. Tell the others who you are.');
}

export function actionOf({ approve, sign_in, name }: MemberInviteOffer): string {
  if (sign_in) return name ? t('Sign in as {name}', { name }) : t('Sign in');
  return approve ? t('Ask to join') : t('Join');
}
