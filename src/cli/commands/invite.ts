import { UsherError } from '../../protocol/client-error.ts';
import { toFragment } from '../../protocol/links.ts';
import type { GuestRole } from '../../protocol/types.ts';
import { type ClientOptions, ClientSettings } from '../client-settings.ts';
import { clientFor, describeDate, describeFailure, parseLinkLife } from '../operator-api.ts';
import { linkParts } from '../room-argument.ts';
import { CommandError, print, printJson, printNote } from '../terminal.ts';

export interface InviteOptions extends ClientOptions {
  role?: GuestRole;
  expiresIn: string;
  fromStart?: boolean;
}

export async function invite(argument: string, options: InviteOptions): Promise<void> {
  const settings = new ClientSettings(options);
  const { room, ...link } = linkParts(argument);
  const operator = (options.operator === undefined && link.operator) || settings.requiredOperator();
  const request = {
    room,
    role: options.role,
    expires_in: parseLinkLife(options.expiresIn),
    from_start: options.fromStart,
  };
  const { secretKey } = await settings.signer("a moderator's secret key");
  const client = clientFor(operator, secretKey);

  try {
    const { encrypted, starts } = await client.room(room);
    const made = await client.invite(request);
    // The operator never learns an encrypted room's passphrase, so its link lacks it.
    const url = made.url.replace(/#.*$/, () => toFragment({ invite: made.code, key: link.key }));
    if (encrypted && !link.key) {
      printNote('This room is encrypted, and the link lacks its passphrase. To include it, name the room by its link.');
    }
    if (starts && starts > made.expires_at) {
      printNote(
        `This link expires before the meeting starts, at ${describeDate(starts)}. --from-start counts from then.`,
      );
    }
    if (options.json) return printJson({ ...made, url });
    printNote(`Anyone with this link can join as a guest, until ${describeDate(made.expires_at)}.`);
    print(url);
  } catch (error) {
    throw error instanceof UsherError ? new CommandError(describeFailure(error, operator)) : error;
  }
}
