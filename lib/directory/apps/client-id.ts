// Client ids and secrets that an operator chooses, so that an app can be set up before Postern has run.
import { type Failure, invalidField } from "@/lib/base/failure";

export const CLIENT_ID_PATTERN = /^[A-Za-z0-9][\w.-]{1,63}$/;

/**
 * A client id is the `sub` of its own tokens, and shares tables and URLs with Postern's ids. So it must not pass for a
 * user, for anything else of Postern's, or for the page that adds an app.
 */
const RESERVED = /^(user_|org_|client_|(?!app_)\w+_[0-9a-z]{26}$|(new|instance|settings)$)/i;

export function clientIdProblem(id: string, workosClientIds: string[]): Failure | null {
  if (!CLIENT_ID_PATTERN.test(id))
    return invalidField("clientId", "A client id has 2 to 64 letters, digits, dots, dashes and underscores.");
  const reserved = RESERVED.test(id) || workosClientIds.includes(id);
  return reserved ? invalidField("clientId", `The client id '${id}' is reserved. Choose one such as my-app.`) : null;
}

/** Clients disagree on whether to percent-encode a secret in a Basic header, which matters only for `%` and spaces. */
export function chosenSecretProblem(secret: string): Failure | null {
  const message =
    "A client secret has 16 to 512 ASCII characters, without % or spaces. `openssl rand -hex 32` makes one.";
  return /^[!-$&-~]{16,512}$/.test(secret) ? null : invalidField("clientSecret", message);
}
