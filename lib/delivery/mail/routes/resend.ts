import { domainOf } from "@/lib/base/addresses/email";
import type { ProviderAccount } from "@/lib/base/settings/mail-routes";
import type { Settings } from "@/lib/base/settings/settings";
import { MAIL_ID_TAG, resendIdempotencyKey } from "@/lib/delivery/mail/mail-id";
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

function read(answer: Answer, to: string): Try {
  const { status, json } = answer;
  if (status < 300) return accepted(answer, json.id);
  const reply = replyOf(answer, json.name, json.message);
  if (json.name === "concurrent_idempotent_requests") return throttled(answer, reply);
  if (status === 429 && !/quota/.test(textOf(json.name))) return throttled(answer, reply);
  const aboutKey = status === 401 || /api.key/i.test(reply);
  const aboutSender = /[`'"]from[`'"]/.test(reply);
  if (!aboutKey && !aboutSender && (status === 400 || status === 422))
    return /[`'"]to[`'"]/.test(reply) ? malformedRecipient(to, reply) : refused("rejected", reply);
  if (status === 451) return refused("rejected", reply);
  // That includes the 403 for a domain that is not verified, which stops every mail until an admin acts.
  return routeFailure(reply, aboutKey);
}

export function resendApi(settings: Settings, { endpoint, secret }: ProviderAccount): ProviderApi {
  // Resend refuses requests without a user agent.
  const headers = { authorization: `Bearer ${secret}`, "content-type": "application/json", "user-agent": "Postern" };
  return {
    async request(message) {
      const { id, to, subject, html, text } = message;
      const mail = {
        from: senderLine(settings.sender),
        to: [to],
        subject,
        html,
        text,
        headers: commonHeaders(settings, message),
        tags: [{ name: MAIL_ID_TAG, value: id }],
      };
      const body = JSON.stringify(mail);
      return new Request(`${endpoint}/emails`, {
        method: "POST",
        headers: { ...headers, "idempotency-key": resendIdempotencyKey(id, body) },
        body,
      });
    },
    read,
    checkRequest: async () => new Request(`${endpoint}/domains`, { headers }),
    readCheck({ json }) {
      if (json.name === "restricted_api_key")
        return { level: "ok", text: "Resend accepts the key, which may only send." };
      const name = domainOf(settings.sender.address);
      const domains = Array.isArray(json.data) ? (json.data as Record<string, unknown>[]) : [];
      const domain = domains.find((listed) => listed?.name === name);
      // Resend has no switch for it on a mail.
      if (domain?.click_tracking !== true) return null;
      return {
        level: "warn",
        text: `Resend tracks clicks for ${name}, so its logs hold working links.`,
        fix: "Turn click tracking off in the domain's settings.",
      };
    },
  };
}
