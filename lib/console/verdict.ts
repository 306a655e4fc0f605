import type { ProviderProblem, Refusal, TimelineEntry } from "@/lib/base/db/schema";
import { describeDuration, sentences } from "@/lib/base/text";
import { GUESSES_PER_CODE } from "@/lib/sign-in/email/own-attempts";
import { PROBLEMS } from "@/lib/sign-in/provider/problem";
import type { Verdict } from "./history";
import { type History, STOP_REASONS } from "./history";
import { mailVerdict } from "./mail-verdict";

export const REMEDIES: Record<Refusal, string> = {
  no_connection: "Add or turn on a connection for the organization.",
  connection_inactive: "Turn the connection on, then have them ask again.",
  user_blocked: "Unblock the user if that is a mistake. A block also covers new addresses with a plus tag.",
  membership_inactive: "Reactivate the membership if they should get in, or add this address as a member.",
  not_a_member: "Invite them or add them as a member, or verify their domain.",
  domain_blocked: "Add them as a user, or unblock the domain on the Mail page.",
  sso_required: "Have them sign in through the provider, or make it optional on its page.",
  provider_unavailable: "The provider's page says what it lacks.",
  mailbox_recheck: "They were sent on to a mail or their provider. After that sign-in, the passkey is enough again.",
  sign_up_closed: "Add them as a user, or set POSTERN_SIGN_UP to open.",
};

function times(entries: TimelineEntry[]): string {
  const count = entries.reduce((sum, entry) => sum + entry.count, 0);
  return count === 1 ? "once" : count === 2 ? "twice" : `${count} times`;
}

function providerVerdict(entries: TimelineEntry[]): Verdict {
  return entries.some(({ kind }) => kind === "other_browser")
    ? {
        tone: "warn",
        finding: "The provider's answer came back in another browser.",
        advice: "They must finish in the browser where they started, and it must allow cookies.",
      }
    : {
        tone: "info",
        finding: "The person was sent to the provider, and has not come back.",
        advice:
          "If the provider showed an error, check that it has this redirect URI and client id, and that they are assigned to the app.",
      };
}

/** Why nobody has confirmed it. The same reasons hold before and after it expires. */
function unconfirmedVerdict({ attempt, entries }: History): Verdict {
  if (attempt.way === "provider") return providerVerdict(entries);
  const inTime = (kind: TimelineEntry["kind"]): TimelineEntry[] =>
    entries.filter((entry) => entry.kind === kind && entry.createdAt < attempt.expiresAt);
  const visits = inTime("visit");
  const byPerson = (entry: TimelineEntry): boolean => !entry.scannerReason;
  const wrongAddresses = inTime("wrong_address").filter(byPerson);
  const wrongCodes = inTime("wrong_code");

  if (wrongAddresses.length > 0) {
    return {
      tone: "warn",
      finding: `Someone opened the link and typed a different address ${times(wrongAddresses)}.`,
      advice: "They must type the address it was sent to, which a forward or alias can hide.",
    };
  }
  if (wrongCodes.length > 0) {
    const advice =
      attempt.guesses >= GUESSES_PER_CODE
        ? "This code has stopped working. The link works until it expires."
        : "They may be reading an older mail.";
    return { tone: "warn", finding: `A wrong code was typed ${times(wrongCodes)}.`, advice };
  }
  if (visits.some(byPerson)) {
    const elsewhere = visits.some(({ detail }) => detail === "type_code");
    const advice = elsewhere
      ? "They need to type the code in the browser where they started."
      : "They need to finish on the page that the link opens.";
    return {
      tone: "info",
      finding: `Opened ${times(visits.filter(byPerson))} in a browser, but not confirmed.`,
      advice,
    };
  }
  if (visits.length > 0) {
    return {
      tone: "info",
      finding: `Opened ${times(visits)} by what looks like a scanner, not yet by the person.`,
      advice: "Scanners spend nothing. Have them look in their inbox and their quarantine.",
    };
  }
  if (attempt.way)
    return {
      tone: "info",
      finding: "It has not been used.",
      advice: "It was not mailed, so whoever made it must pass it on.",
    };
  if (attempt.delivery === "none") {
    return {
      tone: "info",
      finding: "The app created this link and has not asked Postern to mail it.",
      advice: "If the app does not send its own mail, it must call sendSession.",
    };
  }
  if (attempt.delivery === "queued")
    return { tone: "info", finding: "The mail is waiting to be sent.", advice: "That normally takes under a second." };
  return {
    tone: "info",
    finding: `${attempt.mailFate === "delivered" ? "The mail was delivered to the recipient's server" : "The mail server accepted the mail"}, and nobody has used it.`,
    advice: "Have them look in their spam folder and their quarantine.",
  };
}

export function verdictOf(history: History): Verdict {
  const { attempt, status, entries } = history;
  if (attempt.completedAt) {
    if (entries.some(({ kind }) => kind === "replay")) {
      return {
        tone: "bad",
        finding: "Signed in, then signed out because the authorization code was exchanged a second time.",
        advice: "Check that the app's callback runs only once.",
      };
    }
    const took = describeDuration((attempt.completedAt.getTime() - attempt.createdAt.getTime()) / 1000);
    const finding = `Signed in ${took} after asking.`;
    if (attempt.mailFate !== "complained") return { tone: "good", finding, advice: "There is nothing to do." };
    return {
      tone: "warn",
      finding: `${finding} The recipient reported the mail as spam.`,
      advice: "Make sure that it was they who signed in.",
    };
  }
  if (attempt.reason) {
    const finding = `${status === "refused" ? "Refused" : "Revoked"}. ${STOP_REASONS[attempt.reason]}`;
    if (attempt.reason === "superseded") return { tone: "plain", finding, advice: "There is nothing to do." };
    const [, fix] = PROBLEMS[attempt.reason as ProviderProblem] ?? [];
    const said = entries.find(({ kind }) => kind.endsWith("_answered"))?.detail;
    if (attempt.reason === "passkey_invalid")
      return {
        tone: "bad",
        finding: sentences(finding, said),
        advice: "They can try again, or sign in by mail and replace the passkey.",
      };
    if (fix)
      return {
        tone: attempt.reason === "provider_cancelled" ? "warn" : "bad",
        finding: sentences(finding, said),
        advice: fix,
      };
    return { tone: "bad", finding, advice: REMEDIES[attempt.reason as Refusal] ?? "They can ask for a new link." };
  }
  if (attempt.confirmedAt) {
    const advice =
      attempt.source === "form"
        ? "Their browser did not return to Postern; it may be blocking cookies."
        : "Check the app's callback, API key and client id.";
    return {
      tone: status === "expired" ? "bad" : "info",
      finding: "The person confirmed, but the authorization code has not been exchanged.",
      advice,
    };
  }
  const mail = mailVerdict(history);
  if (mail || status !== "expired") return mail ?? unconfirmedVerdict(history);
  if (attempt.way === "provider") return { ...providerVerdict(entries), tone: "warn" };
  const cameLate = entries.some(({ detail, scannerReason }) => detail === "expired" && !scannerReason);
  const finding = cameLate
    ? "The link was opened only after it had expired."
    : `Expired. ${unconfirmedVerdict(history).finding.replace("not yet by", "never by")}`;
  return {
    tone: "warn",
    finding,
    advice: cameLate
      ? "They need a new link. If their mail is slow, lengthen the connection's link lifetime."
      : "They need to ask for a new link.",
  };
}
