import { isIP } from "node:net";
import { PassThrough, type Readable } from "node:stream";
import { createTransport, type SendMailOptions } from "nodemailer";
import { parseConnectionUrl } from "nodemailer/lib/shared";
import type SMTPPool from "nodemailer/lib/smtp-pool";
import { isLoopbackHost } from "@/lib/base/addresses/ip";
import { messageOf } from "@/lib/base/failure";
import type { Message } from "@/lib/base/runtime/parts";
import type { MailRoute } from "@/lib/base/settings/mail-routes";
import type { Settings } from "@/lib/base/settings/settings";
import { classifySmtp } from "@/lib/delivery/mail/classify";
import { MAIL_ID_TAG, resendIdempotencyKey } from "@/lib/delivery/mail/mail-id";
import { fixFor } from "./fixes";
import { askWhatItOffers } from "./smtp-offers";
import type { Check, Transport, Try } from "./transport";
import { isInternational, mailOptions, routeFailure } from "./transport";

/** The server may be delivering the mail meanwhile, so giving up early makes copies (RFC 5321, 4.5.3.2.6). */
const FINAL_REPLY_MS = 600_000;

/** The pool's words for a connection that closed with no reply. They speak of retries of its own, which are off. */
const POOL_GAVE_UP = /^Reached maximum number of retries.*/;

const SENDGRID_OPTIONS = {
  filters: { clicktrack: { settings: { enable: 0, enable_text: false } }, opentrack: { settings: { enable: 0 } } },
};

/** Each provider has its own, and ignores the others'. */
function providerHeaders({ id, text }: Message): SendMailOptions["headers"] {
  return {
    // Click tracking would put the link in the provider's logs.
    "X-Mailgun-Track": "no",
    "X-Mailjet-TrackClick": "0",
    "X-Mailjet-TrackOpen": "0",
    "X-PM-TrackLinks": "None",
    "X-PM-TrackOpens": "false",
    // Prepared, or it would leave as an encoded word, which SendGrid does not read.
    "X-SMTPAPI": { prepared: true, value: JSON.stringify(SENDGRID_OPTIONS) },
    // These come back in feedback.
    "X-PM-KeepID": "true",
    [`X-PM-Metadata-${MAIL_ID_TAG}`]: id,
    "X-SES-MESSAGE-TAGS": `${MAIL_ID_TAG}=${id}`,
    "Resend-Idempotency-Key": resendIdempotencyKey(id, text),
  };
}

/** Left to itself, Nodemailer greets from a container as [127.0.0.1], which some relays refuse. */
function greetingName(origin: string): string {
  const host = new URL(origin).hostname.replace(/^\[|\]$/g, "");
  return { 0: host, 4: `[${host}]`, 6: `[IPv6:${host}]` }[isIP(host)] ?? host;
}

function failureOf(error: unknown, beforeSending: boolean, sender?: string): Try {
  const { response, command } = error as { response?: string; command?: string };
  const cause = messageOf(error).replace(POOL_GAVE_UP, "The connection closed before the server answered");
  const isReply = /^[45]\d\d/.test(response ?? "");
  return {
    ...classifySmtp(response ?? "", command, sender),
    reply: response && isReply ? response : cause,
    beforeSending,
  };
}

/** The password as it is written in the URL, as it is meant, and as AUTH PLAIN and AUTH LOGIN send it. */
function formsOfPassword(written: string, { user = "", pass = "" }: { user?: string; pass?: string } = {}): string[] {
  const sent = [`\0${user}\0${pass}`, pass].map((text) => Buffer.from(text).toString("base64"));
  return pass ? [...sent, written, pass] : [];
}

/** Nodemailer makes a mail in a dozen pieces, and each would be a write to the socket. */
function inOnePiece(pieces: Readable): Readable {
  const [whole, read] = [new PassThrough(), [] as Buffer[]];
  pieces
    .on("data", (piece: Buffer) => read.push(piece))
    .once("end", () => whole.end(Buffer.concat(read)))
    .once("error", (error) => whole.destroy(error));
  return whole;
}

export function openSmtp(settings: Settings, route: MailRoute, url: string): Transport {
  const timeoutMs = settings.POSTERN_SMTP_TIMEOUT_SECONDS * 1000;
  const { hostname, username, password } = new URL(url);
  const options = {
    name: greetingName(settings.origin),
    // Without this, whoever strips STARTTLS from the greeting gets the password in clear text.
    requireTLS: username !== "" && !isLoopbackHost(hostname),
    ...parseConnectionUrl(url),
    connectionTimeout: timeoutMs,
    greetingTimeout: timeoutMs,
    socketTimeout: timeoutMs,
    dnsTimeout: timeoutMs,
    // Nodemailer's own debug log would print every message.
    logger: false,
  };
  const pool = createTransport({
    ...options,
    pool: true,
    // One spare, so that a test mail never makes a sign-in mail wait inside the pool, past its expiry.
    maxConnections: settings.POSTERN_SMTP_CONNECTIONS + 1,
    maxMessages: 1000,
    // Retrying is the outbox's job: it checks first that the link is still good, and records each try.
    maxRequeues: 0,
    // The pool has one limit for every reply, so it gets the longest and `send` times the others.
    socketTimeout: FINAL_REPLY_MS,
    idleTimeout: timeoutMs,
  });

  // The pool asks for a mail's bytes once it has a connection, and has read them all when the final dot leaves.
  const watchers = new WeakMap<AbortSignal, { connected(): void; sent(): void }>();
  pool.use("stream", ({ data, message }, done) => {
    const watcher = data.signal && watchers.get(data.signal);
    const createReadStream = message.createReadStream.bind(message);
    message.createReadStream = (...args) => {
      watcher?.connected();
      return inOnePiece(createReadStream(...args)).once("end", () => watcher?.sent());
    };
    done();
  });

  /** `replacements` bounds how many pooled connections may turn out to be spent. */
  async function transmit(message: Message, replacements = settings.POSTERN_SMTP_CONNECTIONS + 1): Promise<Try> {
    const controller = new AbortController();
    let connected = false;
    let sent = false;
    // Twice as long, for the several exchanges of connecting and logging in.
    let timer = setTimeout(() => controller.abort(), 2 * timeoutMs);
    watchers.set(controller.signal, {
      connected() {
        connected = true;
        clearTimeout(timer);
        timer = setTimeout(() => controller.abort(), timeoutMs);
      },
      sent() {
        sent = true;
        clearTimeout(timer);
      },
    });
    try {
      const mail = mailOptions(settings, message);
      const headers = { ...mail.headers, ...providerHeaders(message) };
      const { response = "" } = await pool.sendMail({ ...mail, headers, signal: controller.signal });
      // SES and Resend end their reply with their own id for the mail.
      return { outcome: "accepted", reply: response, providerId: /[\s<]([\w-]{30,100})>?\s*$/.exec(response)?.[1] };
    } catch (error) {
      // Relays end a connection that is old or has carried enough mail. Only a new one shows how the route is.
      const wasSpent = connected && !sent && POOL_GAVE_UP.test(messageOf(error));
      if (wasSpent && replacements > 0) return transmit(message, replacements - 1);
      return controller.signal.aborted
        ? routeFailure("The connection timed out before the server answered", !connected)
        : failureOf(error, !connected, settings.sender.address);
    } finally {
      clearTimeout(timer);
    }
  }

  /** Nodemailer would send these whether or not the server has said that it can take them (RFC 6531, 3.2). */
  async function refuseInternational(address: string): Promise<Try | null> {
    const offers = await askWhatItOffers(options, pool.transporter as SMTPPool).catch((error: unknown) =>
      failureOf(error, true),
    );
    if (!Array.isArray(offers)) return offers;
    if (offers.includes("SMTPUTF8")) return null;
    const reply = `Not sent: ${address} has letters outside ASCII, and ${route.label} does not offer SMTPUTF8`;
    return { outcome: "failed", failureClass: "rejected", reply, onlyThisRoute: true };
  }

  async function check(): Promise<Check> {
    const single = createTransport({ ...options, pool: false });
    try {
      await single.verify();
      if (!username) return { level: "ok", text: `${route.label} answers.` };
      const offers = await askWhatItOffers(options, pool.transporter as SMTPPool);
      if (offers.includes("AUTH")) return { level: "ok", text: `${route.label} answers and accepts the login.` };
      const fix = `Use the port that takes logins, usually 587 or 465, or remove the user and password from ${route.setting}.`;
      return { level: "fail", text: `${route.label} offers no AUTH, so the login is never used.`, fix, answers: true };
    } catch (error) {
      const { reply } = failureOf(error, true);
      return { level: "fail", text: `${route.label}: ${reply}`, fix: fixFor(route, reply) };
    } finally {
      single.close();
    }
  }

  return {
    async send(message) {
      const international = [message.to, settings.sender.address].find(isInternational);
      return (international ? await refuseInternational(international) : null) ?? transmit(message);
    },
    check,
    credentials: formsOfPassword(password, options.auth),
    close: () => pool.close(),
  };
}
