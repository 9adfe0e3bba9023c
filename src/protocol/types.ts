// Each type is read from its schema, which also checks requests and writes /openapi.json, so the three cannot differ.
import type { Static } from 'typebox';
import type * as schemas from './schemas.ts';

export type TokenRequest = Static<typeof schemas.TokenRequest>;
export type TokenAnswer = Static<typeof schemas.TokenAnswer>;
export type GroupTokenAnswer = Static<typeof schemas.GroupTokenAnswer>;
export type ModerateRequest = Static<typeof schemas.ModerateRequest>;
export type GroupModerateRequest = Static<typeof schemas.GroupModerateRequest>;
export type PassCheck = Static<typeof schemas.PassCheck>;
export type HandRequest = Static<typeof schemas.HandRequest>;
export type InviteRequest = Static<typeof schemas.InviteRequest>;
export type InviteAnswer = Static<typeof schemas.InviteAnswer>;
export type RoomsQuery = Static<typeof schemas.RoomsQuery>;
export type RoomList = Static<typeof schemas.RoomList>;
export type RoomDetail = Static<typeof schemas.RoomDetail>;
export type MemberList = Static<typeof schemas.MemberList>;
export type MemberLookupAnswer = Static<typeof schemas.MemberLookupAnswer>;
export type PasskeyRequest = Static<typeof schemas.PasskeyRequest>;
export type PasskeyQuery = Static<typeof schemas.PasskeyQuery>;
export type PasskeyAnswer = Static<typeof schemas.PasskeyAnswer>;
export type MemberRequest = Static<typeof schemas.MemberRequest>;
export type MemberInviteRequest = Static<typeof schemas.MemberInviteRequest>;
export type MemberInviteOffer = Static<typeof schemas.MemberInviteOffer>;
export type JoinRequest = Static<typeof schemas.JoinRequest>;
export type JoinAnswer = Static<typeof schemas.JoinAnswer>;
export type Probe = Static<typeof schemas.Probe>;

export type Community = RoomList['communities'][number];
export type Room = RoomList['rooms'][number];
export type RoomStatus = Room['status'];
export type Participant = Room['participants'][number];
export type Invite = NonNullable<RoomDetail['invites']>[number];
export type GuestRole = Invite['role'];
export type Member = MemberList['members'][number];
export type JoinRequestView = NonNullable<MemberList['requests']>[number];
export type MemberInvite = NonNullable<MemberList['invites']>[number];
