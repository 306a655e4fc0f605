// Which limits apply to a request. Each list runs from the narrowest to the widest, so that what one client is refused
// costs the address nothing.

import { mailboxOf } from "@/lib/base/addresses/email";
import { clientGroup, clientNetwork } from "@/lib/base/addresses/ip";
import type { Settings } from "@/lib/base/settings/settings";
import { LIMITS, type LimitName } from "./limits";

/** One limit, applied to one subject. */
export interface Rule {
  name: LimitName;
  /** The name and the subject, parted by spaces. A client in the subject comes last. */
  key: string;
  /** The address that this rule holds back, if any. */
  email: string | null;
  max: number;
  windowSeconds: number;
}

export interface Exceeded {
  rule: Rule;
  retryAfterSeconds: number;
}

/**
 * What an admin can clear: the limits of an address, those of a client and its network, or a single one. A client's
 * limits that are also about a mailbox in `except` stay.
 */
export type Cleared = { email: string } | { clients: string[]; except: string[] } | { key: string };

/** Who is asking. A browser that has signed in as the address before is counted apart from all strangers. */
export interface Asker {
  ip: string | null;
  trustedBrowser: string | null;
}

/** The person behind an API call, where the app passed their `ip_address`. */
export interface AppClient {
  ip: string | null;
  /** Whether that client has signed in as the address before. */
  returning: boolean;
}

function rule(settings: Settings, name: LimitName, subject: string, email: string | null = null): Rule {
  const { max, windowSeconds } = LIMITS[name];
  return { name, key: `${name} ${subject}`, email, max: max(settings), windowSeconds };
}

function clientRules(
  settings: Settings,
  kind: "form" | "trusted" | "guess" | "kept_mail" | "unmailed",
  ip: string | null,
): Rule[] {
  const [client, network] = [clientGroup(ip), clientNetwork(ip)];
  const own = rule(settings, `${kind}_client`, client);
  return network === client ? [own] : [own, rule(settings, `${kind}_network`, network)];
}

/** For the ways in that send no mail, and so need no limit on an address. */
export function unmailedRules(settings: Settings, ip: string | null): Rule[] {
  return clientRules(settings, "unmailed", ip);
}

/** Those of `formRules` that are about the client alone. */
export function formClientRules(settings: Settings, ip: string | null, returning: boolean): Rule[] {
  return clientRules(settings, returning ? "trusted" : "form", ip);
}

export function formRules(settings: Settings, email: string, { ip, trustedBrowser }: Asker): Rule[] {
  const mailbox = mailboxOf(email);
  // Trusted browsers share wider rules too, among themselves: anyone can make more of them for their own address.
  const kind = trustedBrowser ? "trusted" : "form";
  const [client, network] = [clientGroup(ip), clientNetwork(ip)];
  const inNetwork = !trustedBrowser && network !== client;
  return [
    rule(settings, `${kind}_address_and_client`, `${mailbox} ${trustedBrowser ?? client}`, mailbox),
    ...(inNetwork ? [rule(settings, "form_address_and_network", `${mailbox} ${network}`, mailbox)] : []),
    ...clientRules(settings, kind, ip),
    rule(settings, `${kind}_address`, mailbox, mailbox),
  ];
}

export function mailCap(settings: Settings): Rule {
  return rule(settings, "mail", "all");
}

/** The parts of the cap that someone who has signed in before can still draw on, in the order to try them. */
export function reservedMailRules(settings: Settings, email: string, ip: string | null, admin: boolean): Rule[][] {
  const mailbox = mailboxOf(email);
  const address = rule(settings, "kept_mail_address", mailbox, mailbox);
  const asker = ip ? clientRules(settings, "kept_mail", ip) : [rule(settings, "kept_mail_api", "all")];
  const returning = [address, ...asker, rule(settings, "mail_returning", "all")];
  // Without the client's rule, or colleagues behind the same address could use an admin's share up.
  return admin ? [[address, rule(settings, "mail_admins", "all")], returning] : [returning];
}

export function guessRules(settings: Settings, email: string, { ip, trustedBrowser }: Asker): Rule[] {
  if (trustedBrowser) return [rule(settings, "guess_trusted", email, email)];
  const address = rule(settings, "guess_address", email, email);
  if (!ip) return [address];
  const pair = rule(settings, "guess_address_and_client", `${email} ${clientNetwork(ip)}`, email);
  return [pair, ...clientRules(settings, "guess", ip), address];
}

export function typedAddressRule(settings: Settings, attemptId: string, email: string, ip: string | null): Rule {
  return rule(settings, "typed_address", `${attemptId} ${clientNetwork(ip)}`, email);
}

/** Counted apart from the public form, where a stranger could use them up: Magic Auth has no link to fall back on. */
export function magicAuthGuessRules(settings: Settings, email: string, { ip, returning }: AppClient): Rule[] {
  if (returning) return [rule(settings, "guess_magic_auth_trusted", `${email} ${clientGroup(ip)}`, email)];
  const address = rule(settings, "guess_magic_auth", email, email);
  // An app that does not pass on its user's address would otherwise be one client for all its users.
  if (!ip) return [address];
  const pair = rule(settings, "guess_magic_auth_and_client", `${email} ${clientNetwork(ip)}`, email);
  return [pair, ...clientRules(settings, "guess", ip), address];
}

export function apiCreateRules(settings: Settings, email: string, client?: AppClient): Rule[] {
  if (client?.returning) return [rule(settings, "api_trusted", `${email} ${clientGroup(client.ip)}`, email)];
  const address = rule(settings, "api_address", email, email);
  if (!client?.ip) return [address];
  return [rule(settings, "api_address_and_client", `${email} ${clientNetwork(client.ip)}`, email), address];
}

export function apiSendRule(settings: Settings, attemptId: string, email: string): Rule {
  return rule(settings, "api_sends", attemptId, email);
}

export function apiKeyRule(settings: Settings, keyId: string): Rule {
  return rule(settings, "api_key", keyId);
}

/** For public clients, which have no API key to be limited by. */
export function refreshRule(settings: Settings, userSessionId: string): Rule {
  return rule(settings, "refresh", userSessionId);
}

/** Likewise. Tries without the verifier count apart, so that whoever saw only the code cannot hold up its owner. */
export function exchangeRule(settings: Settings, codeHash: string, verified: boolean): Rule {
  return rule(settings, verified ? "exchange" : "exchange_unverified", codeHash);
}

export function replayRule(settings: Settings, idempotencyKeyHash: string): Rule {
  return rule(settings, "replay", idempotencyKeyHash);
}

export function appEntryRule(settings: Settings, userSessionId: string): Rule {
  return rule(settings, "app_entry", userSessionId);
}

export function clientTokenRule(settings: Settings, appId: string): Rule {
  return rule(settings, "client_token", appId);
}

export function appProblemRule(settings: Settings, appId: string, ip: string | null): Rule {
  return rule(settings, "app_problem", `${appId} ${clientNetwork(ip)}`);
}

/** So that one customer cannot use up everyone's invitations. */
export function managerInvitationRule(settings: Settings, organizationId: string): Rule {
  return rule(settings, "manager_invitations", organizationId);
}

/** Apart from the hourly cap, so that invitations cannot use up what sign-ins need. */
export function invitationRules(settings: Settings, email: string): Rule[] {
  const mailbox = mailboxOf(email);
  return [rule(settings, "invitation_address", mailbox, mailbox), rule(settings, "invitations", "all")];
}
