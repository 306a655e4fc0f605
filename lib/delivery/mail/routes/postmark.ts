import type { ProviderAccount } from "@/lib/base/settings/mail-routes";
import type { Settings } from "@/lib/base/settings/settings";
import { MAIL_ID_TAG } from "@/lib/delivery/mail/mail-id";
import {
  type Answer,
  accepted,
  malformedRecipient,
  type ProviderApi,
  refused,
  replyOf,
  senderLine,
  textOf,
  throttled,
} from "./http";
import type { Try } from "./transport";
import { commonHeaders, routeFailure } from "./transport";

// Postmark answers 422 for nearly everything, and says what it means in an ErrorCode.
const BAD_TOKEN = 10;
const INVALID_MAIL = 300;
const INACTIVE_RECIPIENT = 406;

function read(answer: Answer, to: string): Try {
  const { status, json } = answer;
  const code = Number(json.ErrorCode);
  if (status < 300 && !code) return accepted(answer, json.MessageID);
  const reply = replyOf(answer, code ? `ErrorCode ${code}` : "", json.Message);
  if (status === 429) return throttled(answer, reply);
  if (code === INACTIVE_RECIPIENT) return refused("address", reply);
  if (code === INVALID_MAIL && !/'From'/.test(textOf(json.Message)))
    return /'To'/.test(textOf(json.Message)) ? malformedRecipient(to, reply) : refused("rejected", reply);
  if (status === 413) return refused("rejected", reply);
  // That includes a sender whom Postmark does not know, which stops every mail until an admin acts.
  return routeFailure(reply, status === 401 || code === BAD_TOKEN);
}

export function postmarkApi(settings: Settings, { endpoint, secret, channel }: ProviderAccount): ProviderApi {
  const headers = { "x-postmark-server-token": secret, accept: "application/json", "content-type": "application/json" };
  return {
    async request(message) {
      const mail = {
        From: senderLine(settings.sender),
        To: message.to,
        Subject: message.subject,
        HtmlBody: message.html,
        TextBody: message.text,
        Headers: Object.entries(commonHeaders(settings, message)).map(([Name, Value]) => ({ Name, Value })),
        Metadata: { [MAIL_ID_TAG]: message.id },
        MessageStream: channel ?? "outbound",
        TrackOpens: false,
        TrackLinks: "None",
      };
      return new Request(`${endpoint}/email`, { method: "POST", headers, body: JSON.stringify(mail) });
    },
    read,
    checkRequest: async () => new Request(`${endpoint}/server`, { headers }),
    readCheck: ({ json }) =>
      json.DeliveryType === "Sandbox"
        ? {
            level: "warn",
            text: "This Postmark server is a sandbox, which delivers nothing.",
            fix: "Use the token of a live server.",
          }
        : null,
  };
}
