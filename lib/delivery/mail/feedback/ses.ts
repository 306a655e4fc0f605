// SES has two kinds of notification, one for an identity and one for a configuration set. They differ in little.
import * as z from "zod";
import { parseWebUrl } from "@/lib/base/addresses/redirect-uri";
import { MAIL_ID_TAG } from "@/lib/delivery/mail/mail-id";
import { type Feedback, idsInHeaders, optionalText, type ProviderCall, readSesBounce } from "./report";

const SnsMessage = z.discriminatedUnion("Type", [
  z.object({ Type: z.literal("Notification"), Message: z.string() }),
  z.object({ Type: z.literal("UnsubscribeConfirmation") }),
  z.object({
    Type: z.literal("SubscriptionConfirmation"),
    TopicArn: z.string().regex(/^[!-~]{1,400}$/),
    SubscribeURL: z.string().refine((url) => parseWebUrl(url) !== null),
  }),
]);

const recipients = z.array(z.object({ diagnosticCode: optionalText })).nullish();
const timestamp = optionalText;

const Kind = z.union([z.object({ eventType: z.string() }), z.object({ notificationType: z.string() })]);

const Mail = z.object({
  mail: z.object({
    messageId: z.string(),
    tags: z.record(z.string(), z.array(z.string())).nullish(),
    headers: z.array(z.object({ name: z.string(), value: z.string() })).nullish(),
  }),
});

type Meaning = (event: unknown) => Pick<Feedback, "kind" | "failureClass" | "detail" | "at"> | null;

const Delivered = z.object({ delivery: z.object({ timestamp, smtpResponse: optionalText }) });
const Delayed = z.object({
  deliveryDelay: z.object({ timestamp, delayType: optionalText, delayedRecipients: recipients }),
});
const Bounced = z.object({
  bounce: z.object({ timestamp, bounceType: z.string(), bounceSubType: optionalText, bouncedRecipients: recipients }),
});
const Complained = z.object({
  complaint: z.object({ timestamp, complaintFeedbackType: optionalText, complaintSubType: optionalText }),
});
const Rejected = z.object({ reject: z.object({ reason: optionalText }) });

const MEANINGS: Record<string, Meaning> = {
  Delivery(event) {
    const { delivery } = Delivered.parse(event);
    return { kind: "delivered", detail: delivery.smtpResponse ?? "", at: delivery.timestamp };
  },
  DeliveryDelay(event) {
    const { delayedRecipients, delayType, timestamp: at } = Delayed.parse(event).deliveryDelay;
    return { kind: "delayed", detail: delayedRecipients?.[0]?.diagnosticCode ?? delayType ?? "", at };
  },
  Bounce(event) {
    const { bounceType, bounceSubType, bouncedRecipients, timestamp: at } = Bounced.parse(event).bounce;
    const diagnostic = bouncedRecipients?.[0]?.diagnosticCode ?? "";
    return {
      ...readSesBounce(bounceType, bounceSubType ?? "", diagnostic),
      detail:
        diagnostic && !/suppress/i.test(bounceSubType ?? "")
          ? diagnostic
          : `${bounceType} ${bounceSubType ?? ""} ${diagnostic}`.trim(),
      at,
    };
  },
  Complaint(event) {
    const { complaintFeedbackType: type, complaintSubType, timestamp: at } = Complained.parse(event).complaint;
    // Nobody has complained about this mail. SES never sent it, because of a complaint about an earlier one.
    if (complaintSubType?.endsWith("SuppressionList")) {
      const detail = `Suppressed by Amazon SES, and never sent (${complaintSubType})`;
      return { kind: "bounced", failureClass: "address", detail, at };
    }
    return type === "not-spam" ? null : { kind: "complained", detail: type ?? "", at };
  },
  Reject: (event) => ({
    kind: "bounced",
    failureClass: "rejected",
    detail: Rejected.parse(event).reject.reason ?? "",
    at: null,
  }),
};

function readEvent(event: unknown): ProviderCall {
  const [kind = ""] = Object.values(Kind.parse(event));
  const meaning = Object.hasOwn(MEANINGS, kind) ? MEANINGS[kind]?.(event) : null;
  if (!meaning) return null;
  const { messageId, tags, headers } = Mail.parse(event).mail;
  return { ...meaning, ourIds: [...(tags?.[MAIL_ID_TAG] ?? []), ...idsInHeaders(headers)], providerId: messageId };
}

export function readSes(body: unknown): ProviderCall {
  // With "raw message delivery", SNS leaves its envelope off.
  if (Kind.safeParse(body).success) return readEvent(body);
  const message = SnsMessage.parse(body);
  if (message.Type === "SubscriptionConfirmation")
    return { subscription: { topic: message.TopicArn, confirmUrl: message.SubscribeURL } };
  // SES tests a new topic with a sentence.
  if (message.Type !== "Notification" || message.Message.startsWith("Successfully validated")) return null;
  return readEvent(JSON.parse(message.Message));
}
