import * as z from "zod";
import { MAIL_ID_TAG } from "@/lib/delivery/mail/mail-id";
import { type Feedback, idsInHeaders, optionalText, type ProviderCall, readSesBounce } from "./report";

const Envelope = z.object({ type: z.string(), created_at: optionalText, data: z.unknown() });

/** What the recipients' servers answered. It is a list, in which a recipient without an answer is null. */
const Replies = z
  .union([z.string(), z.array(z.string().nullable())])
  .nullish()
  .catch(null);

const Mail = z.object({
  email_id: z.string(),
  message_id: optionalText,
  tags: z
    .union([z.record(z.string(), z.string()), z.array(z.object({ name: z.string(), value: z.string() }))])
    .nullish(),
  headers: z
    .array(z.object({ name: z.string(), value: z.string() }))
    .nullish()
    .catch(null),
  bounce: z
    .object({ type: optionalText, subType: optionalText, message: optionalText, diagnosticCode: Replies })
    .nullish(),
  failed: z.object({ reason: optionalText }).nullish(),
  suppressed: z.object({ message: optionalText }).nullish(),
});

type Meaning = (mail: z.infer<typeof Mail>) => Pick<Feedback, "kind" | "failureClass" | "detail">;

const MEANINGS = new Map<string, Meaning>([
  ["email.delivered", () => ({ kind: "delivered", detail: "" })],
  ["email.delivery_delayed", () => ({ kind: "delayed", detail: "" })],
  ["email.complained", () => ({ kind: "complained", detail: "" })],
  ["email.failed", ({ failed }) => ({ kind: "bounced", failureClass: "rejected", detail: failed?.reason ?? "" })],
  [
    "email.suppressed",
    ({ suppressed }) => ({
      kind: "bounced",
      failureClass: "address",
      detail: `Suppressed. ${suppressed?.message ?? ""}`.trim(),
    }),
  ],
  [
    "email.bounced",
    ({ bounce }) => {
      const [message, subType] = [bounce?.message ?? "", bounce?.subType ?? ""];
      // Its message is Resend's own prose, which mentions spam and policy whatever happened, unless it quotes a server.
      const reply = [bounce?.diagnosticCode].flat().find(Boolean) ?? (/\b[45]\d\d\b/.test(message) ? message : "");
      const detail = reply && !/suppress/i.test(subType) ? reply : message || reply;
      return { ...readSesBounce(bounce?.type ?? "Permanent", subType, reply), detail };
    },
  ],
]);

export function readResend(body: unknown): ProviderCall {
  const { type, created_at, data } = Envelope.parse(body);
  const meaning = MEANINGS.get(type);
  if (!meaning) return null;
  const mail = Mail.parse(data);
  const tag = Array.isArray(mail.tags)
    ? mail.tags.find(({ name }) => name === MAIL_ID_TAG)?.value
    : mail.tags?.[MAIL_ID_TAG];
  return {
    ...meaning(mail),
    at: created_at,
    ourIds: [tag, mail.message_id, ...idsInHeaders(mail.headers)],
    providerId: mail.email_id,
  };
}
