import { AwsClient } from "aws4fetch";
import type { ProviderAccount } from "@/lib/base/settings/mail-routes";
import type { Settings } from "@/lib/base/settings/settings";
import { MAIL_ID_TAG } from "@/lib/delivery/mail/mail-id";
import { isSenderUnverified } from "../classify";
import { type Answer, accepted, type ProviderApi, refused, replyOf, textOf, throttled } from "./http";
import type { Try } from "./transport";
import { isInternational, routeFailure } from "./transport";

function errorName({ headers, json }: Answer): string {
  return (headers.get("x-amzn-errortype") ?? textOf(json.__type ?? json.code)).replace(/:.*|.*#/g, "");
}

function read(answer: Answer, sender: string): Try {
  const { status, json } = answer;
  if (status < 300) return accepted(answer, json.MessageId);
  const name = errorName(answer);
  const reply = replyOf(answer, name, json.message ?? json.Message);
  // The daily quota comes under the same name as the rate.
  if ((status === 429 || /^(TooManyRequests|Throttling)/.test(name)) && !/daily|quota/i.test(reply))
    return throttled(answer, reply);
  if (name === "MessageRejected" && !isSenderUnverified(reply, sender)) return refused("rejected", reply);
  if (name === "BadRequestException") return refused(/address|domain/i.test(reply) ? "address" : "rejected", reply);
  return routeFailure(reply, status === 403 && name !== "AccessDeniedException");
}

export function sesApi(
  { sender }: Settings,
  { endpoint, keyId, secret, region, channel }: ProviderAccount,
): ProviderApi {
  const aws = new AwsClient({ accessKeyId: keyId, secretAccessKey: secret, service: "ses", region });
  return {
    async request({ id, to }, mime) {
      if (isInternational(to)) {
        return {
          ...refused("rejected", `Not sent: ${to} has letters outside ASCII, and Amazon SES does not support SMTPUTF8`),
          onlyThisRoute: true,
        };
      }
      // Nodemailer leaves the text's bare line feeds for its SMTP connection to mend, and RFC 5322 forbids them.
      const raw = Buffer.from((await mime()).toString().replace(/\r?\n/g, "\r\n"));
      const mail = {
        Destination: { ToAddresses: [to] },
        Content: { Raw: { Data: raw.toString("base64") } },
        EmailTags: [{ Name: MAIL_ID_TAG, Value: id }],
        ...(channel && { ConfigurationSetName: channel }),
      };
      return aws.sign(`${endpoint}/v2/email/outbound-emails`, {
        method: "POST",
        headers: { "content-type": "application/json" },
        body: JSON.stringify(mail),
      });
    },
    read: (answer) => read(answer, sender.address),
    checkRequest: () => aws.sign(`${endpoint}/v2/email/account`),
    readCheck(answer) {
      const { SendingEnabled, ProductionAccessEnabled } = answer.json;
      if (errorName(answer) === "AccessDeniedException")
        return { level: "ok", text: "Amazon SES accepts the key, which may not read the account." };
      if (SendingEnabled === false)
        return { level: "fail", text: "Amazon SES has paused this account's mail.", fix: "Its console says why." };
      if (ProductionAccessEnabled !== false) return null;
      return {
        level: "warn",
        text: "This SES account is in the sandbox, so it can mail only verified addresses.",
        fix: "Request production access in its console.",
      };
    },
  };
}
