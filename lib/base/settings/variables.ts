import { createPrivateKey, X509Certificate } from "node:crypto";
import addressparser from "nodemailer/lib/addressparser";
import * as z from "zod";
import { canonicalDomain, canonicalEmail } from "@/lib/base/addresses/email";
import { parseWebUrl } from "@/lib/base/addresses/redirect-uri";
import type { MailTarget } from "./mail-routes";
import { parseProviderUrl } from "./mail-routes";

// No message below repeats the value: several settings are secrets.

function parsedBy<T>(parse: (text: string) => T | null, fix: string): z.ZodType<T, string> {
  return z.string().transform((text, context) => {
    const value = parse(text);
    if (value !== null) return value;
    context.addIssue({ code: "custom", message: fix });
    return z.NEVER;
  });
}

function wholeNumber(min: number, max: number): z.ZodType<number, string> {
  return parsedBy(
    (text) => (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max ? Number(text) : null),
    `must be a whole number from ${min} to ${max}`,
  );
}

function oneOf<const T extends string>(...values: T[]): z.ZodType<T, string> {
  return parsedBy(
    (text) => values.find((value) => value === text.toLowerCase()) ?? null,
    `must be one of: ${values.join(", ")}`,
  );
}

function listOf(text: string): string[] {
  return text.split(/[,\s]+/).filter(Boolean);
}

function parseOrigin(text: string): string | null {
  const url = parseWebUrl(text);
  return url && /^\/+$/.test(url.pathname) && !url.search && !url.hash ? url.origin : null;
}

/** An `@` after the host means that an unescaped `/` or `?` ended the password early, and part of it passed for the host. */
function isCutShort(text: string): boolean {
  const { username, host, port, pathname, search } = new URL(text);
  if (host === "" || !(pathname + search).includes("@")) return false;
  // After a whole host, an option's value may have one, as in `?application_name=postern@web1`.
  const inOption = !pathname.includes("@") && (port || /\/\/[^?]*\//.test(text)) && !/[?&][^=&]*@/.test(search);
  return !username || !inOption;
}

function serverUrl(schemes: string[], example: string): z.ZodType<string, string> {
  return parsedBy((text) => {
    if (!URL.canParse(text) || text.includes("#") || /%(?![0-9a-f]{2})/i.test(text)) return null;
    const url = new URL(text);
    return schemes.includes(url.protocol) && text.includes("://") && !isCutShort(text) ? text : null;
  }, `must look like ${example}; percent-encode odd characters in the password (@ is %40, # is %23, / is %2F, ? is %3F, % is %25)`);
}

export interface Sender {
  name: string;
  address: string;
}

function parseSender(text: string): Sender | null {
  const [sender, ...others] = addressparser(text, { flatten: true });
  if (!sender?.address || others.length > 0 || /\p{Cc}/u.test(text)) return null;
  const address = /^[\w.+-]+@localhost$/.test(sender.address) ? sender.address : canonicalEmail(sender.address);
  return address ? { name: sender.name, address } : null;
}

function parsePrivateKey(text: string): string | null {
  const pem = text.replaceAll("\\n", "\n");
  try {
    return createPrivateKey(pem).asymmetricKeyType === "rsa" ? pem : null;
  } catch {
    return null;
  }
}

function parseCertificates(text: string): string | null {
  const pem = text.replaceAll("\\n", "\n");
  try {
    return new X509Certificate(pem) && pem;
  } catch {
    return null;
  }
}

/** `postgres://user@/db?host=/socket` is no URL to a parser without a host. The `host` parameter overrides this one. */
function withSomeHost(text: string): string {
  return /[?&]host=[^&]/.test(text) ? text.replace(/^(\w+:\/\/(?:[^/?]*@|(?=:)))(?=(:\d+)?[/?])/, "$1localhost") : text;
}

const secret = z.string().min(32, "must have 32 or more characters; `openssl rand -hex 32` makes one");
const token = z.string().regex(/^[!-~]+$/, "must be printable ASCII without spaces");
const bearerToken = token.min(16, "must have 16 or more characters");
const postgresUrl = serverUrl(["postgres:", "postgresql:"], "postgres://user:password@host:5432/database");
const smtpUrl = serverUrl(["smtp:", "smtps:"], "smtp://user:password@host:587");
const mailUrl = z.string().transform((text, context): MailTarget => {
  const smtp = /^smtps?:/i.test(text) ? smtpUrl.safeParse(text) : null;
  const target = smtp?.data
    ? { kind: "smtp" as const, url: smtp.data }
    : (smtp?.error?.issues[0]?.message ?? parseProviderUrl(text));
  if (target && typeof target !== "string") return target;
  context.addIssue({
    code: "custom",
    message: target ?? "must start with smtp://, smtps://, resend://, postmark:// or ses://",
  });
  return z.NEVER;
});
const limit = wholeNumber(1, 1_000_000_000);

/** Every setting with its default. docs/settings.md explains them, and a test keeps the two in step. */
export const variables = z.object({
  PORT: wholeNumber(1, 65535).default(3000),
  POSTERN_HOST: z
    .string()
    .regex(/^[\w.:-]+$/, "must be a host name or IP address, such as 0.0.0.0")
    .default("127.0.0.1"),
  POSTERN_URL: parsedBy(parseOrigin, "must be an origin without a path, such as https://auth.example.com").optional(),
  POSTERN_DATA_DIR: z.string().default(".postern"),
  POSTERN_CONFIG_FILE: z.string().optional(),
  POSTERN_SECRET: secret.optional(),
  POSTERN_PREVIOUS_SECRET: secret.optional(),
  POSTERN_ADMIN_EMAILS: parsedBy((text) => {
    const emails = listOf(text).map(canonicalEmail);
    return emails.every((email) => email !== null) ? emails : null;
  }, "must be email addresses separated by commas").default([]),
  POSTERN_ADMIN_PASSKEY: oneOf("optional", "required").default("optional"),
  POSTERN_ADMIN_SESSION_HOURS: wholeNumber(1, 9600).optional(),
  // Browsers keep no cookie longer than 400 days.
  POSTERN_SESSION_DAYS: wholeNumber(1, 400).default(30),
  POSTERN_MAILBOX_RECHECK_DAYS: wholeNumber(0, 3650).default(90),
  POSTERN_API_KEY: token.optional(),
  POSTERN_CLIENT_ID: z
    .string()
    .regex(/^[\w-]{1,128}$/, "must be letters, digits, dashes and underscores, such as client_myapp")
    .optional(),
  POSTERN_REDIRECT_URIS: z.string().transform(listOf).default([]),
  POSTERN_INVITATION_URL: parsedBy(
    (text) => (text.includes("#") ? null : (parseWebUrl(text)?.href ?? null)),
    "must be a full http(s) URL without a #fragment",
  ).optional(),
  POSTERN_SIGN_UP: oneOf("open", "closed").default("open"),
  POSTERN_TRUSTED_PROXIES: wholeNumber(0, 10).optional(),
  POSTERN_APP_NAME: z
    .string()
    .regex(/^\P{Cc}{1,80}$/u, "must be one line of at most 80 characters")
    .default("Postern"),
  POSTERN_LOCALE: z.string().default("en"),
  POSTERN_MESSAGES_DIR: z.string().optional(),
  POSTERN_MAIL_FROM: parsedBy(parseSender, "must be one sender, such as Acme <sign-in@example.com>").optional(),
  SMTP_URL: smtpUrl.optional(),
  POSTERN_MAIL_URL: mailUrl.optional(),
  POSTERN_MAIL_FALLBACK_URL: mailUrl.optional(),
  POSTERN_MAIL_FEEDBACK_SECRET: z.string().transform(listOf).default([]),
  POSTERN_MAIL_DAILY_QUOTA: wholeNumber(2, 1_000_000_000).optional(),
  POSTERN_MAIL_INVITATIONS_PER_MINUTE: limit.default(60),
  POSTERN_SMTP_CONNECTIONS: wholeNumber(1, 100).default(10),
  POSTERN_SMTP_TIMEOUT_SECONDS: wholeNumber(1, 300).default(15),
  POSTERN_DKIM_DOMAIN: parsedBy(canonicalDomain, "must be a domain name").optional(),
  POSTERN_DKIM_SELECTOR: token.optional(),
  POSTERN_DKIM_PRIVATE_KEY: parsedBy(parsePrivateKey, "must be an RSA private key in PEM form").optional(),
  DATABASE_URL: z.string().transform(withSomeHost).pipe(postgresUrl).optional(),
  POSTERN_DATABASE_CA: parsedBy(parseCertificates, "must be certificates in PEM form, not a file's path").optional(),
  POSTGRES_URL: postgresUrl.optional(),
  POSTERN_POSTGRES_WS_PROXY: serverUrl(["ws:", "wss:"], "ws://localhost:5488/v1").optional(),
  POSTERN_DATABASE_CONNECTIONS: wholeNumber(2, 500).default(10),
  UPSTASH_REDIS_REST_URL: serverUrl(["http:", "https:"], "https://name.upstash.io").optional(),
  UPSTASH_REDIS_REST_TOKEN: token.optional(),
  POSTERN_LIMIT_FORM_ADDRESS_AND_CLIENT: limit.default(3),
  POSTERN_LIMIT_FORM_ADDRESS: limit.default(10),
  POSTERN_LIMIT_FORM_CLIENT: limit.default(50),
  POSTERN_LIMIT_API_ADDRESS: limit.default(10),
  POSTERN_LIMIT_API_SENDS: limit.default(3),
  POSTERN_LIMIT_API_KEY_PER_MINUTE: limit.default(6000),
  POSTERN_LIMIT_GUESSES_ADDRESS: limit.default(20),
  POSTERN_LIMIT_GUESSES_CLIENT: limit.default(50),
  POSTERN_LIMIT_MAIL_PER_HOUR: limit.default(10_000),
  POSTERN_LIMIT_INVITATIONS_PER_HOUR: limit.default(1000),
  POSTERN_RETENTION_DAYS: wholeNumber(2, 3650).default(30),
  POSTERN_ACCESS_TOKEN_SECONDS: wholeNumber(5, 3600).default(300),
  POSTERN_WEBHOOKS_ALLOW_PRIVATE: oneOf("true", "false").default("false"),
  POSTERN_DNS_SERVERS: z.string().transform(listOf).default([]),
  POSTERN_WORKER: oneOf("on", "off").optional(),
  CRON_SECRET: bearerToken.optional(),
  POSTERN_METRICS_TOKEN: bearerToken.optional(),
  POSTERN_LOG_LEVEL: oneOf("debug", "info", "warn", "error", "silent").default("info"),
});

export type Variables = z.output<typeof variables>;
export const variableNames: string[] = Object.keys(variables.shape);
