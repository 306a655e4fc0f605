// A mail's id names its attempt or invitation and its row in the outbox. It is the same on every try and replica, and feedback that
// carries it finds its attempt even before the acceptance has been recorded.
import { hash } from "node:crypto";
import { ulidOf } from "@/lib/base/ids";

/** The name under which providers are asked to hand the id back. */
export const MAIL_ID_TAG = "postern_mail";

export interface MailReference {
  /** The ids that its attempt or invitation could have. */
  ownerIds: string[];
  mail: number;
}

export function mailId(ownerId: string, outboxId: number): string {
  return `${ulidOf(ownerId)}-${outboxId}`;
}

/** Takes the id itself, or the Message-ID that was made of it. */
export function parseMailId(text: string): MailReference | null {
  const [, ulid, mail] = /^<?([0-9A-Z]{26})-(\d{1,15})(@|$)/.exec(text.trim().toUpperCase()) ?? [];
  return ulid
    ? {
        ownerIds: ["passwordless_session", "magic_auth", "invitation"].map((kind) => `${kind}_${ulid}`),
        mail: Number(mail),
      }
    : null;
}

/**
 * Resend refuses a key that comes again with other words, and a late retry states a shorter lifetime. That refusal would
 * not say whether the first try got through, and a second copy is better than none.
 */
export function resendIdempotencyKey(id: string, words: string): string {
  return `${id}-${hash("sha256", words).slice(0, 8)}`;
}
