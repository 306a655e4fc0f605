// Every limit: what it counts, how many, and in how long. rules.ts says which apply to a request.
import type { Settings } from "@/lib/base/settings/settings";

interface Limit {
  label: string;
  max(settings: Settings): number;
  windowSeconds: number;
}

const [MINUTE, QUARTER_HOUR, HOUR, DAY] = [60, 900, 3600, 86_400];

/** An IPv6 /48 may do as much as this many clients. */
const CLIENTS_PER_NETWORK = 2;

/** A fifth of the hourly cap is reserved for people who have signed in before, and a quarter of that for admins. */
function mailShares({ POSTERN_LIMIT_MAIL_PER_HOUR: cap }: Settings): Record<"open" | "returning" | "admins", number> {
  const reserved = Math.floor(cap / 5);
  const admins = Math.ceil(reserved / 4);
  return { open: cap - reserved, returning: reserved - admins, admins };
}

const RESERVED_MAIL_PER_ADDRESS = 3;

function limit(label: string, windowSeconds: number, max: Limit["max"]): Limit {
  return { label, windowSeconds, max };
}

const perPair: Limit["max"] = (settings) => settings.POSTERN_LIMIT_FORM_ADDRESS_AND_CLIENT;
const perAddress: Limit["max"] = (settings) => settings.POSTERN_LIMIT_FORM_ADDRESS;
const perClient: Limit["max"] = (settings) => settings.POSTERN_LIMIT_FORM_CLIENT;
const creates: Limit["max"] = (settings) => settings.POSTERN_LIMIT_API_ADDRESS;
const addressGuesses: Limit["max"] = (settings) => settings.POSTERN_LIMIT_GUESSES_ADDRESS;
const clientGuesses: Limit["max"] = (settings) => settings.POSTERN_LIMIT_GUESSES_CLIENT;
const reservedPerClient: Limit["max"] = (settings) =>
  Math.max(RESERVED_MAIL_PER_ADDRESS, Math.floor(mailShares(settings).returning / 10));

function times(factor: number, max: Limit["max"]): Limit["max"] {
  // No more than the counters' column can hold.
  return (settings) => Math.min(Math.ceil(factor * max(settings)), 2_000_000_000);
}

/** The names are in stored keys and in metrics: never rename one. */
export const LIMITS = {
  form_address_and_client: limit("Form requests for an address from one client", QUARTER_HOUR, perPair),
  form_address_and_network: limit(
    "Form requests for an address from one network",
    QUARTER_HOUR,
    times(CLIENTS_PER_NETWORK, perPair),
  ),
  form_client: limit("Form requests from one client", QUARTER_HOUR, perClient),
  form_network: limit("Form requests from one network", QUARTER_HOUR, times(CLIENTS_PER_NETWORK, perClient)),
  unmailed_client: limit("Sign-ins without mail from one client", QUARTER_HOUR, times(2, perClient)),
  unmailed_network: limit(
    "Sign-ins without mail from one network",
    QUARTER_HOUR,
    times(2 * CLIENTS_PER_NETWORK, perClient),
  ),
  form_address: limit("Form requests for an address", QUARTER_HOUR, perAddress),
  trusted_address_and_client: limit("Form requests from one returning browser", QUARTER_HOUR, perPair),
  trusted_client: limit("Form requests from a client's returning browsers", QUARTER_HOUR, perClient),
  trusted_network: limit(
    "Form requests from a network's returning browsers",
    QUARTER_HOUR,
    times(CLIENTS_PER_NETWORK, perClient),
  ),
  trusted_address: limit("Form requests from an address's returning browsers", QUARTER_HOUR, perAddress),

  mail: limit("The hourly mail cap, less the parts that are reserved", HOUR, (settings) => mailShares(settings).open),
  mail_returning: limit("The mail reserved for returning people", HOUR, (settings) => mailShares(settings).returning),
  mail_admins: limit("The mail reserved for admins", HOUR, (settings) => mailShares(settings).admins),
  kept_mail_address: limit("Reserved mail to one address", HOUR, () => RESERVED_MAIL_PER_ADDRESS),
  kept_mail_client: limit("Reserved mail for one client", HOUR, reservedPerClient),
  kept_mail_network: limit("Reserved mail for one network", HOUR, times(CLIENTS_PER_NETWORK, reservedPerClient)),
  kept_mail_api: limit(
    "Reserved mail that apps asked for without naming a client",
    HOUR,
    times(0.5, (settings) => mailShares(settings).returning),
  ),

  invitation_address: limit("Invitation mail to one address", DAY, () => 10),
  manager_invitations: limit(
    "Invitation mail from one organization's members page",
    HOUR,
    times(0.1, (settings) => settings.POSTERN_LIMIT_INVITATIONS_PER_HOUR),
  ),
  invitations: limit("All invitation mail", HOUR, (settings) => settings.POSTERN_LIMIT_INVITATIONS_PER_HOUR),

  guess_client: limit("Wrong codes from one client", DAY, clientGuesses),
  guess_network: limit("Wrong codes from one network", DAY, times(CLIENTS_PER_NETWORK, clientGuesses)),
  guess_address_and_client: limit("Wrong codes for an address from one client", DAY, times(0.5, addressGuesses)),
  guess_address: limit("Wrong codes for an address", DAY, addressGuesses),
  guess_trusted: limit("Wrong codes from an address's returning browsers", DAY, addressGuesses),
  guess_magic_auth_and_client: limit(
    "Wrong Magic Auth codes for an address from one client",
    DAY,
    times(0.5, addressGuesses),
  ),
  guess_magic_auth: limit("Wrong Magic Auth codes for an address", DAY, addressGuesses),
  guess_magic_auth_trusted: limit("Wrong Magic Auth codes from a returning client", DAY, addressGuesses),
  typed_address: limit("Addresses typed for one link by one client", QUARTER_HOUR, () => 20),

  api_address_and_client: limit("Magic Auth codes for an address from one client", QUARTER_HOUR, times(0.5, creates)),
  api_address: limit("Links and codes made through the API for an address", QUARTER_HOUR, creates),
  api_trusted: limit("Magic Auth codes for a returning client", QUARTER_HOUR, creates),
  api_sends: limit("Sends of one link", QUARTER_HOUR, (settings) => settings.POSTERN_LIMIT_API_SENDS),
  api_key: limit("Requests with one API key", MINUTE, (settings) => settings.POSTERN_LIMIT_API_KEY_PER_MINUTE),
  refresh: limit("Refreshes of one session without a key", MINUTE, () => 60),
  app_entry: limit("Sign-ins to apps with one session", MINUTE, () => 120),
  client_token: limit("Tokens from one app's client credentials", MINUTE, () => 600),
  app_problem: limit("Refusals noted for an app from one client", MINUTE, () => 60),
  replay: limit("Repeats of one token request under its Idempotency-Key", MINUTE, () => 60),
  exchange: limit("Exchanges of one code without a key", MINUTE, () => 10),
  exchange_unverified: limit("Exchanges of one code with a wrong verifier", MINUTE, () => 10),
} satisfies Record<string, Limit>;

export type LimitName = keyof typeof LIMITS;
