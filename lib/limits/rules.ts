import { clientGroup } from "@/lib/addresses/ip";
import type { Settings } from "@/lib/settings/settings";

export interface Rule {
  name: string;
  key: string;
  /** The address that this rule holds back, if any. */
  email: string | null;
  max: number;
  windowSeconds: number;
}

/** Who is asking. A browser that has signed in as the address before is counted apart from all strangers. */
export interface Asker {
  ip: string | null;
  trustedBrowser: string | null;
}

const QUARTER_HOUR = 900;
const DAY = 86_400;

function rule(name: string, subject: string, email: string | null, max: number, windowSeconds = QUARTER_HOUR): Rule {
  return { name, key: `${name} ${subject}`, email, max, windowSeconds };
}

// Each list runs from the narrowest rule to the widest, so that what one client is refused costs the address nothing.

export function mailCap(settings: Settings): Rule {
  return rule("mail", "all", null, settings.POSTERN_LIMIT_MAIL_PER_HOUR, 3600);
}

export function formRules(settings: Settings, email: string, { ip, trustedBrowser }: Asker): Rule[] {
  const pairMax = settings.POSTERN_LIMIT_FORM_ADDRESS_AND_CLIENT;
  if (trustedBrowser) return [rule("form_browser", `${email} ${trustedBrowser}`, email, pairMax), mailCap(settings)];
  const client = clientGroup(ip);
  return [
    rule("form_address_and_client", `${email} ${client}`, email, pairMax),
    rule("form_client", client, null, settings.POSTERN_LIMIT_FORM_CLIENT),
    rule("form_address", email, email, settings.POSTERN_LIMIT_FORM_ADDRESS),
    mailCap(settings),
  ];
}

export function guessRules(settings: Settings, email: string, { ip, trustedBrowser }: Asker): Rule[] {
  const addressMax = settings.POSTERN_LIMIT_GUESSES_ADDRESS;
  if (trustedBrowser) return [rule("guess_browser", `${email} ${trustedBrowser}`, email, addressMax, DAY)];
  const address = rule("guess_address", email, email, addressMax, DAY);
  // An app that does not pass on its user's address would otherwise be one client for all its users.
  if (!ip) return [address];
  return [rule("guess_client", clientGroup(ip), null, settings.POSTERN_LIMIT_GUESSES_CLIENT, DAY), address];
}

export function apiCreateRule(settings: Settings, email: string): Rule {
  return rule("api_address", email, email, settings.POSTERN_LIMIT_API_ADDRESS);
}

export function apiSendRule(settings: Settings, sessionId: string, email: string): Rule {
  return rule("api_sends", sessionId, email, settings.POSTERN_LIMIT_API_SENDS);
}

export function apiKeyRule(settings: Settings, keyId: string): Rule {
  return rule("api_key", keyId, null, settings.POSTERN_LIMIT_API_KEY_PER_MINUTE, 60);
}
