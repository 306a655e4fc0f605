import { Resolver } from "node:dns/promises";
import { isIP } from "node:net";
import { resolve } from "node:path";
import { closest } from "fastest-levenshtein";
import { isLoopbackHost } from "@/lib/base/addresses/ip";
import { hasWildcard, redirectUriProblem } from "@/lib/base/addresses/redirect-uri";
import { SetupError } from "@/lib/base/failure";
import { readEnvFile } from "./env-file";
import type { MailRoute } from "./mail-routes";
import { mailRoute } from "./mail-routes";
import { type Sender, type Variables, variableNames, variables } from "./variables";

export type Environment = Record<string, string | undefined>;

/** The variables as given, plus what follows from several of them together. */
export interface Settings extends Variables {
  origin: string;
  https: boolean;
  loopback: boolean;
  /** The host name that passkeys are made for. Null where browsers allow none. */
  rpId: string | null;
  sessionSeconds: number;
  /** POSTERN_SIGN_UP was given, and is not only its default. */
  signUpChosen: boolean;
  callbackUrl: string;
  dataDir: string;
  trustedProxies: number;
  sender: Sender;
  /** The main route, then the fallback. With none, mail stays in the local inbox. */
  mailRoutes: MailRoute[];
  onVercel: boolean;
  worker: boolean;
  warnings: string[];
}

export function whyNoPasskeys(origin: string): string | null {
  const { hostname, protocol } = new URL(origin);
  if (isIP(hostname.replace(/^\[|\]$/g, ""))) return "POSTERN_URL is an IP address, and passkeys need a host name.";
  const secure = protocol === "https:" || /(^|\.)localhost$/.test(hostname);
  return secure ? null : "POSTERN_URL is plain http, and passkeys need https or localhost.";
}

function misspellings(names: string[]): string[] {
  return names
    .filter((name) => /^POSTERN_/i.test(name) && !variableNames.includes(name))
    .map((name) => `${name} is not a setting. Did you mean ${closest(name.toUpperCase(), variableNames)}?`);
}

function partlySet(given: Variables, names: (keyof Variables)[]): string[] {
  const missing = names.filter((name) => given[name] === undefined);
  if (missing.length === names.length) return [];
  return missing.map((name) => `${name} is missing: set all of ${names.join(", ")}, or none.`);
}

function conflicts(settings: Settings): string[] {
  const problems = [
    ...partlySet(settings, ["UPSTASH_REDIS_REST_URL", "UPSTASH_REDIS_REST_TOKEN"]),
    ...partlySet(settings, ["POSTERN_DKIM_DOMAIN", "POSTERN_DKIM_SELECTOR", "POSTERN_DKIM_PRIVATE_KEY"]),
  ];
  if (!settings.loopback && settings.mailRoutes.length === 0) {
    problems.push(
      "SMTP_URL is required with a public POSTERN_URL, or POSTERN_MAIL_URL in its place: nobody would get their link.",
    );
  }
  if (!settings.loopback && !settings.onVercel && settings.POSTERN_TRUSTED_PROXIES === undefined) {
    problems.push(
      "POSTERN_TRUSTED_PROXIES is required with a public POSTERN_URL: the number of proxies in front, or 0.",
    );
  }
  if (settings.POSTERN_ADMIN_PASSKEY === "required" && !settings.rpId)
    problems.push(`POSTERN_ADMIN_PASSKEY cannot be required. ${whyNoPasskeys(settings.origin)}`);
  if (settings.SMTP_URL && settings.POSTERN_MAIL_URL) problems.push("Set SMTP_URL or POSTERN_MAIL_URL, not both.");
  if (settings.mailRoutes[0]?.role === "fallback")
    problems.push("POSTERN_MAIL_FALLBACK_URL needs a first route in POSTERN_MAIL_URL or SMTP_URL.");
  for (const { label, setting } of settings.mailRoutes) if (!label) problems.push(`${setting} must name a host.`);
  if ((settings.DATABASE_URL || settings.POSTGRES_URL) && !settings.POSTERN_SECRET) {
    problems.push("POSTERN_SECRET is required with an external database; `openssl rand -hex 32` makes one.");
  }
  if (settings.POSTERN_DATABASE_CA && !settings.DATABASE_URL)
    problems.push("POSTERN_DATABASE_CA applies only to DATABASE_URL, which is not set.");
  for (const [index, uri] of settings.POSTERN_REDIRECT_URIS.entries()) {
    const problem =
      redirectUriProblem(uri, { httpsOnly: settings.https }) ??
      (index === 0 && hasWildcard(uri) ? "is the default, so it cannot have a wildcard; put a plain URI first" : null);
    if (problem) problems.push(`POSTERN_REDIRECT_URIS: entry ${index + 1} ${problem}.`);
  }
  try {
    new Resolver().setServers(settings.POSTERN_DNS_SERVERS);
  } catch {
    problems.push("POSTERN_DNS_SERVERS must be IP addresses, with optional ports, separated by commas.");
  }
  return problems;
}

function mailRoutesOf({
  SMTP_URL: url,
  POSTERN_MAIL_URL: main,
  POSTERN_MAIL_FALLBACK_URL: fallback,
}: Variables): MailRoute[] {
  const first = url
    ? mailRoute("main", "SMTP_URL", { kind: "smtp", url })
    : main && mailRoute("main", "POSTERN_MAIL_URL", main);
  return [first, fallback && mailRoute("fallback", "POSTERN_MAIL_FALLBACK_URL", fallback)].flatMap(
    (route) => route ?? [],
  );
}

function stop(problems: string[]): never {
  throw new SetupError(`Fix ${problems.length === 1 ? "this setting" : "these settings"}:\n  ${problems.join("\n  ")}`);
}

function withoutBlanks(environment: Environment): Environment {
  return Object.fromEntries(
    Object.entries(environment).flatMap(([name, value]) => (value?.trim() ? [[name, value.trim()]] : [])),
  );
}

export function parseSettings(environment: Environment): Settings {
  const parsed = variables.safeParse(withoutBlanks(environment));
  if (!parsed.success) stop(parsed.error.issues.map((issue) => `${String(issue.path[0])} ${issue.message}.`));

  const given = parsed.data;
  const onVercel = Boolean(environment.VERCEL);
  const url = new URL(given.POSTERN_URL ?? `http://localhost:${given.PORT}`);
  const loopback = isLoopbackHost(url.hostname);
  const settings: Settings = {
    ...given,
    origin: url.origin,
    https: url.protocol === "https:",
    loopback,
    rpId: whyNoPasskeys(url.origin) ? null : url.hostname,
    sessionSeconds: given.POSTERN_SESSION_DAYS * 86_400,
    signUpChosen: Boolean(environment.POSTERN_SIGN_UP?.trim()),
    callbackUrl: `${url.origin}/auth/callback`,
    dataDir: resolve(/* turbopackIgnore: true */ given.POSTERN_DATA_DIR),
    trustedProxies: given.POSTERN_TRUSTED_PROXIES ?? (onVercel ? 1 : 0),
    sender: {
      name: given.POSTERN_MAIL_FROM?.name || given.POSTERN_APP_NAME,
      address: given.POSTERN_MAIL_FROM?.address ?? `no-reply@${loopback ? "localhost" : url.hostname}`,
    },
    mailRoutes: mailRoutesOf(given),
    onVercel,
    worker: given.POSTERN_WORKER ? given.POSTERN_WORKER === "on" : !onVercel,
    warnings: misspellings(Object.keys(environment)),
  };
  if (!loopback && given.POSTERN_API_KEY && given.POSTERN_API_KEY.length < 24) {
    settings.warnings.push("POSTERN_API_KEY is short enough to guess; `openssl rand -hex 32` makes a good one.");
  }
  if (!loopback && given.POSTERN_MAIL_FEEDBACK_SECRET.some((secret) => secret.length < 16)) {
    settings.warnings.push(
      "POSTERN_MAIL_FEEDBACK_SECRET is short enough to guess; `openssl rand -hex 32` makes a good one.",
    );
  }
  const problems = conflicts(settings);
  return problems.length > 0 ? stop(problems) : settings;
}

// Next.js bundles this module several times over; all the copies must see the same settings.
const shared = globalThis as { posternSettings?: Settings };

/**
 * Next.js loads `.env` into `process.env` by rules of its own, which cut `pa$word` down to `pa`. So `npm run dev` passes
 * on the environment as it was before. The port is the one that Next.js really took.
 */
export function givenEnvironment(): Environment {
  const [file, current] = [readEnvFile(".env"), withoutBlanks(process.env)];
  if (!current.__POSTERN_ENVIRONMENT) return { ...file, ...current };
  const original = withoutBlanks(JSON.parse(current.__POSTERN_ENVIRONMENT) as Environment);
  return { ...current, ...withoutBlanks(file), ...original, PORT: current.PORT };
}

/** Read once per process. The environment wins over `.env` in the working directory. */
export function loadSettings(): Settings {
  shared.posternSettings ??= parseSettings(givenEnvironment());
  return shared.posternSettings;
}

/** For the demo, which must see neither the environment's settings nor `.env`. */
export function overrideSettings(environment: Environment): void {
  shared.posternSettings = parseSettings(environment);
}
