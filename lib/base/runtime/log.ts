import { types } from "node:util";
import { destination, type Logger, type LoggerOptions, pino } from "pino";
import { driverError } from "@/lib/base/db/errors";
import type { Settings } from "@/lib/base/settings/settings";

const ADDRESS = /[^\s"'`<>()[\],;:=/\\@]{1,64}(@|%40)[\p{L}\p{N}.-]+\.\p{L}[\p{L}\p{N}-]+/gu;

/** Only these fields: errors from drivers and clients carry statements, values and credentials in others. */
function describeError(error: unknown): Record<string, unknown> {
  const cause = driverError(error) as Partial<Error> & { code?: unknown };
  const { code, stack, name } = cause;
  const message = String(cause.message ?? "");
  // PostgreSQL's data exceptions and JSON.parse quote the value that they could not read.
  const quotesValue = /^22\w{3}$/.test(String(code)) || name === "SyntaxError";
  const unquoted = quotesValue ? message.replace(/".*"/s, '"…"') : message;
  const safe = unquoted.replace(ADDRESS, ":address").replace(/[0-9a-f]{32,}/gi, ":token");
  const frames = stack?.split("\n").filter((line) => /^\s+at /.test(line) && !message.includes(line));
  return { message: safe, code, stack: frames && [`${name}: ${safe}`, ...frames].join("\n") };
}

/** Next.js prints whatever a page throws, whole, and has no setting for that. A failed query lists its values. */
export function logPageErrors(log: Logger): void {
  const print = console.error;
  console.error = (...parts: unknown[]) => {
    const err = parts.find((part) => types.isNativeError(part));
    if (err) log.error({ err }, "A page failed");
    else print(...parts);
  };
}

/** A resident process writes lines in bundles, four times a second: a write for each request showed in profiles. */
export function createLog(settings: Settings, { resident }: { resident: boolean }): Logger {
  const stream = destination({ sync: true, ...(resident && { minLength: 4096, periodicFlush: 250 }) });
  process.once("exit", () => stream.flushSync());
  const options: LoggerOptions = {
    level: settings.POSTERN_LOG_LEVEL,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level) => ({ level }) },
    serializers: { err: describeError },
    base: { pid: process.pid },
  };
  return pino(options, stream);
}

/** A path fit for a log: no query, and no link token, whole or cut off. */
export function loggablePath(url: string): string {
  const path = url.split("?", 1)[0] ?? "";
  const holdsToken = /^\/+passwordless\//i.test(path) && !path.startsWith("/passwordless/sessions");
  return holdsToken ? "/passwordless/:token/confirm" : path.replace(/[0-9a-f]{32,}/gi, ":token").slice(0, 200);
}
