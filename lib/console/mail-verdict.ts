import type { FailureClass, TimelineKind } from "@/lib/base/db/schema";
import { classifySmtp } from "@/lib/delivery/mail/classify";
import { decisiveReport } from "@/lib/delivery/mail/feedback/record";
import type { History, Verdict } from "./history";
import { failureLabel, isSuppressed } from "./history";

const FAILURES: Record<FailureClass, [refusal: string, advice: string]> = {
  route: ["Postern could not hand the mail over", "The Mail page shows each route's state, and its fix."],
  address: [
    "The mail server refused this address",
    "Check the spelling with the person. If it is right, clear the address on the Mail page.",
  ],
  mailbox_full: ["The mailbox is full", "They need to make room in it, and then ask again."],
  rejected: [
    "The mail server refused the mail",
    "Check POSTERN_MAIL_FROM and your domain with your provider, and run postern doctor.",
  ],
};

function reportedVerdict({ attempt, reports }: History): Verdict | null {
  const report = decisiveReport(reports);
  const said = report?.detail ? `: ${report.detail}` : ".";
  if (attempt.mailFate === "bounced") {
    const failureClass = attempt.failureClass ?? "rejected";
    if (isSuppressed(failureClass, report?.detail)) {
      return {
        tone: "bad",
        finding: `The provider never sent the mail, because the address is on its suppression list${said}`,
        advice: "Take the address off that list in the provider's dashboard, and then clear it on the Mail page.",
      };
    }
    return {
      tone: "bad",
      finding: `The mail bounced (${failureLabel(failureClass, report?.detail).toLowerCase()})${said}`,
      advice: FAILURES[failureClass][1],
    };
  }
  if (attempt.mailFate === "complained") {
    return {
      tone: "bad",
      finding: "The recipient reported the mail as spam.",
      advice: "Someone else may have typed their address. Forms now mail it at most once an hour.",
    };
  }
  if (attempt.mailFate === "held") {
    return {
      tone: "bad",
      finding: "The mail was held back, because this address has bounced or complained.",
      advice: "Send it again from here, or clear the address on the Mail page.",
    };
  }
  if (attempt.mailFate !== "delayed" || attempt.openedAt) return null;
  return {
    tone: "warn",
    finding: `The recipient's server has not taken the mail yet${said}`,
    advice: "The provider keeps trying, but the link may expire first.",
  };
}

/** What is wrong with the attempt's mail, if anything is. */
export function mailVerdict(history: History): Verdict | null {
  const { attempt, entries } = history;
  // A resend that fails takes nothing from a mail that has got through.
  if (attempt.mailFate || attempt.acceptedAt) return reportedVerdict(history);
  const replyOf = (kind: TimelineKind): string => entries.findLast((entry) => entry.kind === kind)?.detail ?? "";
  const deferral = replyOf("mail_deferred");
  if (attempt.delivery === "retrying") {
    const advice = `Postern keeps trying until the link expires. ${attempt.failureClass === "route" ? FAILURES.route[1] : ""}`;
    return {
      tone: "warn",
      finding: `The mail server has not accepted the mail yet: ${deferral}`,
      advice: advice.trim(),
    };
  }
  if (attempt.delivery !== "failed") return null;
  const reply = replyOf("mail_failed");
  // Earlier formats stored no class.
  const [refusal, advice] = FAILURES[attempt.failureClass ?? classifySmtp(reply, "RCPT TO").failureClass ?? "route"];
  const expired = attempt.deliveryFailedAt && attempt.deliveryFailedAt >= attempt.expiresAt;
  const finding = expired
    ? `The link expired before a mail server accepted it${deferral ? `: ${deferral}` : "."}`
    : `The mail bounced. ${refusal}: ${reply}`;
  return { tone: "bad", finding, advice };
}
