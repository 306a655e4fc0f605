// None of these is stored. Each is derived again from the server secret when it is needed, and none yields another.
import type { Attempt, Confirmation } from "@/lib/base/db/schema";
import { ulidOf } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { sameSecret } from "@/lib/base/secrets/tokens";

type Seed = Pick<Attempt, "id" | "secretId">;

/** 128 bits. Short and without punctuation, because mail gateways wrap long links and cut at colons. */
export const TOKEN_LENGTH = 32;
const ULID_LENGTH = 26;

export function linkToken(rt: Runtime, attempt: Seed): string {
  return rt.keyring.derive("link", attempt.id, attempt.secretId).slice(0, TOKEN_LENGTH);
}

export function linkPath(token: string): string {
  return `/passwordless/${token}/confirm`;
}

export function linkUrl(rt: Runtime, attempt: Seed): string {
  return rt.settings.origin + linkPath(linkToken(rt, attempt));
}

export function signInCode(rt: Runtime, attempt: Seed): string {
  const number = BigInt(`0x${rt.keyring.derive("sign-in-code", attempt.id, attempt.secretId)}`);
  return String(number % 1_000_000n).padStart(6, "0");
}

export function authorizationCode(
  rt: Runtime,
  attempt: Seed,
  confirmation: Pick<Confirmation, "via" | "repeat" | "createdAt">,
): string {
  // Nothing for the first, so that it is the code that format 1 derives.
  const repeat = confirmation.repeat > 0 ? ` ${confirmation.repeat}` : "";
  const subject = `${attempt.id} ${confirmation.via} ${confirmation.createdAt.getTime()}${repeat}`;
  return rt.keyring.derive("authorization-code", subject, attempt.secretId).slice(0, 40);
}

/** The `state` of a sign-in through our own forms. It names the attempt, which holds `returnTo`. */
export function formState(rt: Runtime, attempt: Seed): string {
  return ulidOf(attempt.id) + rt.keyring.derive("state", attempt.id, attempt.secretId).slice(0, TOKEN_LENGTH);
}

export function isFormState(rt: Runtime, state: string): boolean {
  const id = `passwordless_session_${state.slice(0, ULID_LENGTH)}`;
  return sameSecret(state, formState(rt, { id, secretId: rt.keyring.currentId }));
}
