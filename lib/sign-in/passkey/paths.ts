/** The page on which someone who is signed in confirms with a passkey, or adds their first. */
export const PASSKEY_PATH = "/login/passkey";

export function stepUpPath(returnTo: string): string {
  return `${PASSKEY_PATH}?returnTo=${encodeURIComponent(returnTo)}`;
}

/** For a change to their passkeys that needs a fresher sign-in. */
export const BEFORE_CHANGE_PATH = `${PASSKEY_PATH}?for=change`;
