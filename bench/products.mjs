// Starts each product, and says how to ask it for a link and where its session check is.
import { join } from "node:path";
import manifest from "../package.json" with { type: "json" };
import { install } from "../scripts/setup.mjs";
import { hiddenFields } from "../tests/support/client.ts";
import { RAISED_LIMITS, send } from "../tests/support/load.ts";
import { API_KEY, baseSettings, environment, SECRET, startPostern } from "../tests/support/postern.ts";
import { createDatabase } from "../tests/support/postgres.ts";
import { freePort, launch, run } from "../tests/support/processes.ts";

const peers = join(import.meta.dirname, "peers");
const next = join(peers, "node_modules/next/dist/bin/next");
/** The flags that `npm start` gives to Node. */
const NODE_OPTIONS = manifest.scripts.start.match(/--\S+/g).join(" ");

export async function startBenchPostern(smtp, database, { settings, ...options } = {}) {
  const server = await startPostern(
    { ...baseSettings(smtp, database), ...RAISED_LIMITS, POSTERN_TRUSTED_PROXIES: 0, NODE_OPTIONS, ...settings },
    { keepOutput: false, ...options },
  );
  const sessionPath = "/auth/session";
  const loginPath = `/login?returnTo=${sessionPath}`;
  let asked = 0;
  return {
    ...{ name: "Postern", server, port: server.port, origin: server.url, sessionPath, loginPath },
    // Postern indexes its events in the background, which would often fall in a peer's turn. Listing them does it now.
    keepUp: () =>
      ++asked % 200 === 0 && send(server.port, "GET", "/events?limit=1", { authorization: `Bearer ${API_KEY}` }),
    ask: (browser, email) => browser.json("/auth/passwordless", { email, returnTo: sessionPath }),
    sendForm: (browser, page, email) => browser.action(loginPath, page, { email }),
  };
}

async function mustRun(args, options) {
  const { status, output } = await run(process.execPath, args, options);
  if (status !== 0) throw new Error(output);
}

async function startPeer(directory, smtp, postgres) {
  const [cwd, port, database] = [join(peers, directory), await freePort(), await createDatabase(postgres.url)];
  const origin = `http://localhost:${port}`;
  const settings = {
    DATABASE_URL: database.url,
    SMTP_PORT: smtp.port,
    AUTH_SECRET: SECRET,
    AUTH_URL: origin,
    BETTER_AUTH_SECRET: SECRET,
    BETTER_AUTH_URL: origin,
  };
  const options = { cwd, env: environment({ ...settings, NEXT_TELEMETRY_DISABLED: 1 }), keepOutput: false };
  await mustRun(["migrate.js"], options);
  console.error(`Building ${directory}…`);
  await mustRun([next, "build"], options);
  const server = launch(process.execPath, [next, "start", "-H", "127.0.0.1", "-p", port], options);
  await server.until(`${directory} to start`, () => server.output.includes("Ready"));
  return { server, port, origin };
}

export async function startPeers(smtp, postgres) {
  await install("Installing the peers", peers);
  const betterAuth = {
    name: "Better Auth",
    sessionPath: "/api/auth/get-session",
    ask: (browser, email) =>
      browser.json("/api/auth/sign-in/magic-link", { email, callbackURL: betterAuth.sessionPath }),
  };
  const authJs = {
    name: "Auth.js",
    sessionPath: "/api/auth/session",
    loginPath: "/api/auth/signin?callbackUrl=/api/auth/session",
    sendForm: (browser, page, email) => browser.form("/api/auth/signin/nodemailer", { ...hiddenFields(page), email }),
    // What its own client's signIn() sends.
    async ask(browser, email) {
      const { csrfToken } = JSON.parse((await browser.get("/api/auth/csrf")).text);
      return browser.form(
        "/api/auth/signin/nodemailer",
        { email, csrfToken, callbackUrl: authJs.sessionPath },
        { "x-auth-return-redirect": "1" },
      );
    },
  };
  return [
    { ...betterAuth, ...(await startPeer("better-auth", smtp, postgres)) },
    { ...authJs, ...(await startPeer("authjs", smtp, postgres)) },
  ];
}
