// What an invitation's page in the console shows.

import { asc, eq } from "drizzle-orm";
import { REASONS } from "@/lib/admission/reasons";
import type { Db } from "@/lib/base/db/database";
import type { Invitation, InvitationStep, Refusal, ReportKind, TimelineKind } from "@/lib/base/db/schema";
import { invitationSteps } from "@/lib/base/db/schema";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import type { Step, Tone, Verdict } from "./history";
import { byRoute, describeEntry, REPORTED } from "./history";
import { REMEDIES } from "./verdict";

function describeStep({ kind, detail }: InvitationStep): [Tone, string] {
  if (kind === "resent") return ["plain", "Sent again, and renewed"];
  return kind in REPORTED ? REPORTED[kind as ReportKind] : describeEntry({ kind: kind as TimelineKind, detail });
}

function visitOutcome(state: string | null): string {
  return state === "pending" ? "Asked for the address. Nothing was spent." : `Told that it was ${state}.`;
}

export function stepsOf(db: Db, { id }: Invitation): Promise<InvitationStep[]> {
  return db
    .select()
    .from(invitationSteps)
    .where(eq(invitationSteps.invitationId, id))
    .orderBy(asc(invitationSteps.lastAt));
}

export function invitationTimeline(invitation: InvitationDetails, stored: InvitationStep[]): Step[] {
  const { createdAt, acceptedAt, revokedAt, expiresAt, attemptId, state } = invitation;
  const steps: Step[] = [
    { at: createdAt, tone: "plain", title: "Invited" },
    ...stored.map((step): Step => {
      const [tone, title] = describeStep(step);
      return {
        ...step,
        at: step.createdAt,
        tone,
        title,
        by: byRoute(step),
        detail: step.kind === "visit" ? visitOutcome(step.detail) : step.detail,
      };
    }),
  ];
  if (acceptedAt)
    steps.push({
      at: acceptedAt,
      tone: "good",
      title: `Accepted ${attemptId ? "by signing in" : "on the account page or through the API"}`,
    });
  if (revokedAt) steps.push({ at: revokedAt, tone: "bad", title: "Revoked" });
  if (state === "expired") steps.push({ at: expiresAt, tone: "warn", title: "Expired" });
  return steps.sort((a, b) => a.at.getTime() - b.at.getTime());
}

const ENDED: Record<Exclude<InvitationDetails["state"], "pending">, Verdict> = {
  accepted: { tone: "good", finding: "Accepted.", advice: "There is nothing to do." },
  revoked: { tone: "plain", finding: "Revoked.", advice: "Invite them again if they should join after all." },
  expired: { tone: "warn", finding: "Expired before it was accepted.", advice: "Invite them again." },
};

/** `refusal` is why admission would keep the address out all the same. */
export function invitationVerdict(
  { state }: InvitationDetails,
  steps: InvitationStep[],
  refusal: Refusal | null,
): Verdict {
  if (state !== "pending") return ENDED[state];
  if (refusal) return { tone: "bad", finding: `They cannot accept it. ${REASONS[refusal]}`, advice: REMEDIES[refusal] };
  const byPerson = (kind: InvitationStep["kind"]): boolean =>
    steps.some((step) => step.kind === kind && !step.scannerReason);
  if (byPerson("wrong_address"))
    return {
      tone: "warn",
      finding: "Someone opened it and typed a different address.",
      advice: "It is only for this address. Invite the other one if that is theirs too.",
    };
  if (byPerson("visit"))
    return {
      tone: "info",
      finding: "Opened, but not accepted yet.",
      advice: "Signing in accepts it. Their sessions show how far that has got.",
    };
  const mail = steps.findLast(({ kind }) => kind.startsWith("mail_") || kind in REPORTED);
  if (!mail)
    return {
      tone: "info",
      finding: "The mail is waiting to be sent.",
      advice: "Invitations leave one at a time, beside sign-in mail.",
    };
  const [tone, title] = describeStep(mail);
  if (tone === "good")
    return {
      tone: "info",
      finding: `${title}, and the person has not opened it.`,
      advice: "Have them look in their spam folder and their quarantine.",
    };
  const advice =
    tone === "warn"
      ? "It is being tried again."
      : "Check the spelling, and the address on the Mail page. Then send it again.";
  return { tone: tone === "warn" ? tone : "bad", finding: `${title}: ${mail.detail}`, advice };
}
