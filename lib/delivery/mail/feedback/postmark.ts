import * as z from "zod";
import { classifyBounce } from "@/lib/delivery/mail/classify";
import { MAIL_ID_TAG } from "@/lib/delivery/mail/mail-id";
import { type Feedback, optionalText, type ProviderCall } from "./report";

const Envelope = z.object({ RecordType: z.string() });

const Mail = z.object({
  MessageID: z.string(),
  Metadata: z.record(z.string(), z.unknown()).nullish(),
  Type: optionalText,
  Details: optionalText,
  Description: optionalText,
  DeliveredAt: optionalText,
  BouncedAt: optionalText,
});

type Meaning = Pick<Feedback, "kind" | "failureClass">;

/** Postmark calls everything that comes back a bounce, auto-replies too. The types that are not here mean nothing. */
function readBounce(type: string, details: string): Meaning | null {
  const said = classifyBounce(details);
  if (type === "SpamComplaint") return { kind: "complained" };
  if (type === "Transient" || type === "DnsError") return { kind: "delayed" };
  if (["HardBounce", "BadEmailAddress", "ManuallyDeactivated"].includes(type))
    return { kind: "bounced", failureClass: said ?? "address" };
  if (type === "SoftBounce") return { kind: "bounced", failureClass: said ?? "mailbox_full" };
  const rejections = ["Blocked", "DMARCPolicy", "SpamNotification", "VirusNotification", "SMTPApiError", "Unknown"];
  return rejections.includes(type) ? { kind: "bounced", failureClass: said ?? "rejected" } : null;
}

export function readPostmark(body: unknown): ProviderCall {
  const { RecordType } = Envelope.parse(body);
  if (!["Delivery", "Bounce", "SpamComplaint"].includes(RecordType)) return null;
  const mail = Mail.parse(body);
  const type = RecordType === "Bounce" ? z.string().parse(mail.Type) : RecordType;
  const meaning: Meaning | null =
    RecordType === "Delivery" ? { kind: "delivered" } : readBounce(type, mail.Details ?? "");
  // A header's name may have changed its case on the way.
  const ourIds = Object.entries(mail.Metadata ?? {}).flatMap(([name, value]) =>
    name.toLowerCase() === MAIL_ID_TAG ? String(value) : [],
  );
  const detail = mail.Details || mail.Description || "";
  return meaning && { ...meaning, detail, at: mail.DeliveredAt ?? mail.BouncedAt, ourIds, providerId: mail.MessageID };
}
