// One route, with what this process knows of its health.

import { countSentMail } from "@/lib/base/limits/mail-quota";
import type { Message } from "@/lib/base/runtime/parts";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { MailRoute } from "@/lib/base/settings/mail-routes";
import { clearAlarm, raiseAlarm } from "./route-alarm";
import type { Transport, Try } from "./routes/transport";

/** A mail that has been under way this long is reason enough to send the next by another route. */
const STALL_MS = 3000;
const FIRST_LOOK_MS = 1000;
const LONGEST_LOOK_MS = 15_000;
/** Another replica may have raised or cleared the alarm meanwhile, so an unchanged state is written again this often. */
const REPORT_EVERY_MS = 5000;

export interface WatchedRoute {
  route: MailRoute;
  send(message: Message): Promise<Try>;
  /** Whether to send by it now. After a failure it says yes for one mail at a time, and only once it answers again. */
  isWorthTrying(): boolean;
  stalled(): number;
  /** How much longer the provider has asked to be left alone. */
  pauseMs(): number;
  /** For an alarm that was raised before this process started. */
  suspect(): void;
  close(): void;
}

export function watchRoute(runtime: () => Runtime, route: MailRoute, transport: Transport): WatchedRoute {
  const underWay = new Set<{ since: number }>();
  let failure: { beforeSending: boolean; waitMs: number; answers: boolean } | null = null;
  let nextLook: NodeJS.Timeout | null = null;
  let closed = false;
  let pausedUntil = 0;
  let throttledSince: number | null = null;
  let reported = { failing: false, at: 0 };
  let reporting = Promise.resolve();

  /** One after another, so that the last word is the latest. */
  function report(reply: string | null): Promise<void> {
    const failing = reply !== null;
    if (closed || (failing === reported.failing && Date.now() - reported.at < REPORT_EVERY_MS))
      return Promise.resolve();
    reported = { failing, at: Date.now() };
    reporting = reporting
      .then(() => (reply === null ? clearAlarm(runtime(), route) : raiseAlarm(runtime(), route, reply)))
      .catch((err: unknown) => runtime().log.warn({ err }, "Could not record a mail route's state"));
    return reporting;
  }

  function recover(): Promise<void> {
    failure = null;
    return report(null);
  }

  /** Asks the route without a mail, so that no person waits out its timeout. */
  async function look(): Promise<void> {
    const { level, answers } = await transport.check();
    nextLook = null;
    if (!failure) return;
    if (level === "fail" && !answers) return lookLater();
    if (failure.beforeSending && level === "ok") return recover();
    // Only a mail can show that a refusal of mail is over.
    failure.answers = true;
  }

  function lookLater(): void {
    if (!failure || nextLook || closed) return;
    nextLook = setTimeout(look, failure.waitMs).unref();
    failure.waitMs = Math.min(LONGEST_LOOK_MS, 2 * failure.waitMs);
  }

  function fail(beforeSending: boolean): void {
    failure = { beforeSending, waitMs: failure?.waitMs ?? FIRST_LOOK_MS, answers: false };
    lookLater();
  }

  function count(): Promise<void> {
    return countSentMail(runtime()).catch((err: unknown) => runtime().log.warn({ err }, "Could not count a mail"));
  }

  /** Throttling is no fault while some mail gets through. */
  async function pause(seconds: number, reply: string): Promise<void> {
    pausedUntil = Date.now() + seconds * 1000;
    throttledSince ??= Date.now();
    if (Date.now() - throttledSince < 2000 * runtime().settings.POSTERN_SMTP_TIMEOUT_SECONDS) return;
    fail(false);
    await report(`The provider keeps throttling, and takes no mail: ${reply}`);
  }

  async function send(message: Message): Promise<Try> {
    const entry = { since: Date.now() };
    underWay.add(entry);
    // Past every timeout but the long one for the final reply, which admins and visitors must not have to sit out.
    const overdueSeconds = 3 * runtime().settings.POSTERN_SMTP_TIMEOUT_SECONDS + 1;
    const overdue = setTimeout(() => {
      fail(false);
      void report(`The server has not acknowledged a mail for ${overdueSeconds} seconds`);
    }, overdueSeconds * 1000).unref();
    const tried = await transport.send(message).finally(() => {
      underWay.delete(entry);
      clearTimeout(overdue);
    });
    if (tried.retryAfterSeconds) await pause(tried.retryAfterSeconds, tried.reply);
    else if (tried.failureClass === "route") {
      fail(tried.beforeSending ?? false);
      await report(tried.reply);
    } else {
      throttledSince = null;
      if (tried.outcome === "accepted") await Promise.all([recover(), count()]);
    }
    return tried;
  }

  const stalled = (): number => [...underWay].filter(({ since }) => Date.now() - since > STALL_MS).length;

  return {
    route,
    send,
    stalled,
    isWorthTrying() {
      if (stalled() > 0 || (failure && !failure.answers)) return false;
      if (failure) fail(failure.beforeSending);
      return true;
    },
    pauseMs: () => Math.max(0, pausedUntil - Date.now()),
    suspect() {
      reported = { failing: true, at: Date.now() };
      fail(true);
    },
    close() {
      closed = true;
      if (nextLook) clearTimeout(nextLook);
      transport.close();
    },
  };
}
