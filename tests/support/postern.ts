import { join } from "node:path";
import { freePort, type LaunchOptions, launch, type Ran, root, run, scratchDirectory } from "./processes";

export const API_KEY = "sk_test_0123456789abcdef0123456789";
export const CLIENT_ID = "client_test";
export const SECRET = "a-secret-for-tests-0123456789abcdef";
export const ADMIN = "admin@example.com";

/** Registered for tests that only read the redirect and never follow it. */
export const APP_CALLBACK = "https://app.example.com/callback";

export type Settings = Record<string, string | number | boolean | undefined>;
export type Postern = Awaited<ReturnType<typeof startPostern>>;

export function baseSettings(smtp: { url: string }, database?: { url: string }): Settings {
  return {
    DATABASE_URL: database?.url,
    SMTP_URL: smtp.url,
    POSTERN_SECRET: SECRET,
    POSTERN_API_KEY: API_KEY,
    POSTERN_CLIENT_ID: CLIENT_ID,
    POSTERN_ADMIN_EMAILS: ADMIN,
    POSTERN_REDIRECT_URIS: `${APP_CALLBACK},http://127.0.0.1:*/auth/callback`,
    POSTERN_TRUSTED_PROXIES: 1,
    POSTERN_MAIL_INVITATIONS_PER_MINUTE: 60_000,
    CRON_SECRET: "cron-secret-0123456789",
  };
}

const command = join(root, "dist/postern.js");

/** Only what is passed in, so that a developer's own settings can never reach a test. */
export function environment(settings: Settings): NodeJS.ProcessEnv {
  const given = Object.entries(settings).flatMap(([name, value]) =>
    value === undefined ? [] : [[name, String(value)]],
  );
  return { PATH: process.env.PATH, HOME: process.env.HOME, ...Object.fromEntries(given) };
}

export function postern(args: string[], settings: Settings = {}, cwd = scratchDirectory()): Promise<Ran> {
  return run(process.execPath, [command, ...args], { cwd, env: environment(settings) });
}

/** The production build behind `postern start`. `address` is where it listens; `url` is what it calls itself. */
export async function startPostern(
  settings: Settings = {},
  {
    cwd = scratchDirectory(),
    args = [command, "start"],
    ...options
  }: LaunchOptions & { cwd?: string; args?: string[] } = {},
) {
  const port = Number(settings.PORT ?? (await freePort()));
  const server = launch(process.execPath, args, { cwd, env: environment({ ...settings, PORT: port }), ...options });
  await server.until("Postern to start", () => server.output.includes(" is ready"), 120_000);
  const url = String(settings.POSTERN_URL || `http://localhost:${port}`);
  return Object.assign(server, {
    port,
    url,
    address: `http://127.0.0.1:${port}`,
    cwd,
    settings: { ...settings, PORT: port } as Settings,
  });
}
