import * as z from "zod";
import type { FailureClass, ReportKind } from "@/lib/base/db/schema";
import { classifyBounce } from "@/lib/delivery/mail/classify";

/** A provider's word on one mail, whichever provider it is. */
export interface Feedback {
  kind: ReportKind;
  failureClass?: FailureClass | undefined;
  detail: string;
  at: string | null | undefined;
  /** Whatever came back that may be our id for the mail. */
  ourIds: (string | null | undefined)[];
  providerId: string;
}

/** Null is a well-formed call that says nothing Postern wants to know. A malformed one throws a ZodError. */
export type ProviderCall = Feedback | { subscription: { topic: string; confirmUrl: string } } | null;

export const optionalText = z.string().nullish();

/** A bounce as Amazon SES describes it, and Resend, which sends through it. */
export function readSesBounce(
  type: string,
  subType: string,
  diagnostic: string,
): Pick<Feedback, "kind" | "failureClass"> {
  // The provider never sent the mail, so the diagnostic is its own prose.
  if (/suppress/i.test(subType)) return { kind: "bounced", failureClass: "address" };
  const said = classifyBounce(diagnostic);
  if (type === "Permanent") return { kind: "bounced", failureClass: said ?? "address" };
  if (subType === "MailboxFull" || said === "mailbox_full") return { kind: "bounced", failureClass: "mailbox_full" };
  if (/Rejected|TooLarge/.test(subType) || said) return { kind: "bounced", failureClass: "rejected" };
  // The provider has given up if a server refused the mail. Otherwise this is an out-of-office reply or the like.
  return /\b[45]\d\d\b/.test(diagnostic) ? { kind: "bounced", failureClass: "rejected" } : { kind: "delayed" };
}

export function idsInHeaders(headers: { name: string; value: string }[] | null | undefined): string[] {
  return (headers ?? []).filter(({ name }) => /^(x-entity-ref-id|message-id)$/i.test(name)).map(({ value }) => value);
}
