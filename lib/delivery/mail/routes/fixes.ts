import type { MailRoute } from "@/lib/base/settings/mail-routes";

const HTTP_ROUTES = "resend://, postmark:// or ses://";

type Advice = [sign: RegExp, fix: (setting: string) => string];

const CERTIFICATE: Advice = [
  /certificate|altnames/i,
  () => "Use the host name on the server's certificate, or name a private CA in NODE_EXTRA_CA_CERTS.",
];
const QUOTA: Advice = [
  /quota|limit|credits|throttl|daily|monthly/i,
  () => "Raise the sending quota with your provider, or wait until it is renewed.",
];
const ACCOUNT: Advice = [
  /suspended|paused|pending approval/i,
  () => "Your provider has stopped this account's mail. Its dashboard says why.",
];

const SMTP_ADVICE: Advice[] = [
  CERTIFICATE,
  [
    /^53[0458]|authenticat|invalid login|credentials/i,
    (setting) => `Check the user and password in ${setting}, and percent-encode their odd characters.`,
  ],
  QUOTA,
  ACCOUNT,
  [
    /\bsender\b|from address|SendAsDenied|not verified|\b5\.1\.[78]\b/i,
    () => "Have your provider allow POSTERN_MAIL_FROM as a sender, or set it to an address that the login may use.",
  ],
  [/not acknowledged/, () => "The server is stuck or overloaded. Look at its log or your provider's status page."],
  [/ENOTFOUND|EAI_AGAIN|ENODATA/, (setting) => `Check the host name in ${setting}.`],
  [
    /timeout|timed out|ETIMEDOUT|never received|EHOSTUNREACH|ENETUNREACH/i,
    (setting) =>
      "Many hosts block outgoing SMTP on ports 25, 465 and 587. Try port 2525 if your provider has it, or send over " +
      `HTTP with ${HTTP_ROUTES} in ${setting.replace("SMTP_URL", "POSTERN_MAIL_URL")}. A port that expects TLS is silent too, and needs smtps://.`,
  ],
  [/^[45]\d\d/, () => "The server is refusing mail for now. Look at its log or your provider's status page."],
  [
    /./,
    (setting) =>
      `Check the host and port in ${setting}: smtp:// for STARTTLS (587 or 2525), smtps:// for implicit TLS (465).`,
  ],
];

const HTTP_ADVICE: Advice[] = [
  CERTIFICATE,
  [/expired|skew/i, () => "Set this machine's clock, by which requests are signed."],
  QUOTA,
  ACCOUNT,
  [/verif|sender signature|[`'"]from[`'"]/i, () => "Verify the domain of POSTERN_MAIL_FROM with your provider."],
  [/^40[13]|token|api.key/i, (setting) => `Check the key in ${setting}, and that it may send mail.`],
  [/^5/, () => "The provider is having trouble. Look at its status page."],
  [/^[234]/, (setting) => `Check the endpoint and the options in ${setting}.`],
  [/./, () => "Check that this machine can reach the provider over HTTPS."],
];

/** What an admin can do about a route that answers like this. */
export function fixFor({ target, setting }: MailRoute, reply: string): string {
  const advice = (target.kind === "smtp" ? SMTP_ADVICE : HTTP_ADVICE).find(([sign]) => sign.test(reply));
  return advice?.[1](setting) ?? `Check ${setting}.`;
}
