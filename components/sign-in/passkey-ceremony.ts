// A passkey ceremony in the browser: fetch the options, ask the authenticator, and send its answer.
import { startAuthentication, startRegistration } from "@simplewebauthn/browser";
import type { Words } from "@/components/ui/words";
import type { Ceremony } from "@/lib/sign-in/passkey/ceremony";

export interface CeremonyRequest extends Pick<Ceremony, "purpose"> {
  /** What the page was opened for. */
  carried: Record<string, string | undefined>;
}

type Signals = { signalUnknownCredential?(credential: { rpId: string; credentialId: string }): Promise<void> };

async function post(step: "options" | "verify", body: object, { locale, offline, failed }: Words) {
  const init = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`/auth/passkey/${step}?locale=${locale}`, init).catch(() => null);
  return response ? response.json().catch(() => ({ message: failed })) : { message: offline };
}

/**
 * Goes on to the next page, or returns what to tell the person. With `autofill` it waits in the address field until that
 * signal, and says nothing unless a passkey was chosen.
 */
export async function runCeremony(
  request: CeremonyRequest,
  words: Words,
  autofill?: AbortSignal,
): Promise<string | null> {
  const { options: optionsJSON, words: own, message } = await post("options", { purpose: request.purpose }, words);
  if (!optionsJSON || autofill?.aborted) return autofill ? null : message;
  const began = Date.now();
  const answer = await (request.purpose === "add"
    ? startRegistration({ optionsJSON })
    : startAuthentication({ optionsJSON, useBrowserAutofill: Boolean(autofill) })
  ).catch((error: Error) => error);
  if (answer instanceof Error) {
    if (autofill) return null;
    if (answer.name === "InvalidStateError") return own.exists;
    // Browsers give the same error for a time-out as for a cancel.
    return Date.now() - began > optionsJSON.timeout - 1000 ? own.timedOut : own.cancelled;
  }

  const result = await post("verify", { ...request, answer }, words);
  if (result.location) location.assign(result.location);
  if (result.unknown)
    (PublicKeyCredential as Signals)
      .signalUnknownCredential?.({ rpId: location.hostname, credentialId: answer.id })
      .catch(() => {});
  return result.message ?? null;
}
