// Mail servers agree on few codes, so their words count too. Each list is tried in order, and the first match decides.
import type { FailureClass } from "@/lib/base/db/schema";
import type { Delivery } from "@/lib/base/runtime/parts";

type Signs = [FailureClass, RegExp][];

/** Our own account or server is the problem, whichever command it shows at. */
const ROUTE_TROUBLE =
  /^(421|53[0458])\b|\b5\.4\.5\b|\b5\.7\.[89]\b|authenticat(ion (is )?required|e first)|not authenticated|starttls|(sending|relay|submission) (quota|limit)|\b(daily|hourly|monthly)\b|throttl|credits|account (is |has been )?(suspended|paused)/i;

/** These codes are about one mailbox, whatever the words: some servers quote only its local part. */
const MAILBOX_TROUBLE = /^(?!421)\d{3}[ -][45]\.(1\.1|2\.[12])\b/;

/** Servers put off judging the sender until RCPT or DATA. A relay that quotes the recipient's server says "Recipient" first. */
const SENDER_REFUSED =
  /^(?!.*recipient address).*(\b5\.1\.[78]\b|\b5\.7\.60\b|SendAsDenied|\bsender (address|verif|domain|rejected|identity|signature)|\bfrom address\b)/is;

/** Amazon SES has the same words for an unverified sender and, in its sandbox, for an unverified recipient. */
export function isSenderUnverified(reply: string, sender: string): boolean {
  return (
    /not verified/i.test(reply) &&
    reply
      .toLowerCase()
      .split(/[\s<>,:;"']+/)
      .includes(sender.toLowerCase())
  );
}

const SIGNS: Signs = [
  // Servers put off judging the sender until RCPT, and then use the same words as for a recipient.
  [
    "rejected",
    /\b[45]\.1\.[78]\b|\b5\.3\.4\b|\bsender (address|verif|domain|rejected)|relay(ing)? (access )?(denied|not)|unable to relay|not verified/i,
  ],
  [
    "mailbox_full",
    /\b[45]\.2\.2\b|over ?quota|quota exceeded|(mailbox|inbox) (is )?full|out of storage|insufficient storage/i,
  ],
  ["address", /\b5\.1\.([1236]|10)\b|\b5\.2\.1\b|\b5\.4\.4\b/],
  [
    "address",
    /no such (user|mailbox|recipient|address|domain)|(user|recipient|mailbox|domain|host) (unknown|not found)|unknown (user|recipient|mailbox)|(user|recipient|mailbox|account|address|domain)\b.{0,40} does(n't| not) exist|(has no|(doesn't|does not) have an?( \S+)?) account|invalid (recipient|mailbox)|mailbox (is )?disabled|unrouteable address/i,
  ],
  [
    "rejected",
    /\b[45]\.7\.\d+\b|spam|policy|reputation|blocked|b(lack|lock) ?list|\b(spf|dkim|dmarc|virus)\b|too (big|large)/i,
  ],
];

/** Replies quote the recipient's address, whose words are a stranger's choice. */
function ownWords(reply: string): string {
  return reply.replace(/\S+@\S+/g, " ").replace(/\b(?:[a-z0-9-]+\.)+[a-z][a-z0-9-]*\b/gi, "host");
}

/** What a recipient's server meant by refusing a mail, if it says. */
export function classifyBounce(reply: string): FailureClass | undefined {
  const words = ownWords(reply);
  return SIGNS.find(([, signs]) => signs.test(words))?.[0];
}

/** `command` is the one that was refused. Without a reply code, the connection failed. */
export function classifySmtp(
  reply: string,
  command: string | undefined,
  sender = "",
): Pick<Delivery, "outcome" | "failureClass"> {
  const code = Number(/^[45]\d\d/.exec(reply)?.[0]);
  const aboutMail = command === "MAIL FROM" || command === "RCPT TO" || command === "DATA";
  const words = ownWords(reply);
  const aboutRoute = ROUTE_TROUBLE.test(words) && !(command === "RCPT TO" && MAILBOX_TROUBLE.test(reply));
  if (!code || !aboutMail || aboutRoute) return { outcome: "deferred", failureClass: "route" };

  // That stops every mail until an admin acts, and another route may well accept the sender.
  const aboutSender =
    command === "MAIL FROM"
      ? code !== 552
      : SENDER_REFUSED.test(words) || (sender && isSenderUnverified(reply, sender));
  if (aboutSender) return { outcome: "deferred", failureClass: "route" };

  const said = classifyBounce(reply);
  if (code < 500) {
    if (said === "mailbox_full") return { outcome: "deferred", failureClass: said };
    // A stranger can bring these about by the address they type, so they must not raise the alarm.
    const aboutRecipient = command === "RCPT TO" ? !/\b4\.3\.[125]\b/.test(words) : /gr[ae]ylist/i.test(words);
    return { outcome: "deferred", failureClass: aboutRecipient ? undefined : "route" };
  }
  if (command === "MAIL FROM") return { outcome: "failed", failureClass: "rejected" };
  const byCode = code === 552 ? "mailbox_full" : [501, 550, 551, 553].includes(code) ? "address" : "rejected";
  return { outcome: "failed", failureClass: said ?? (command === "RCPT TO" ? byCode : "rejected") };
}
