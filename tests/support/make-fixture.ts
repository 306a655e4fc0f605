// Writes tests/fixtures/format-<N> from the current build.

import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PGlite } from "@electric-sql/pglite";
import { pg_trgm } from "@electric-sql/pglite/contrib/pg_trgm";
import { newPasskey, runCeremony } from "./authenticator";
import { createClient } from "./client";
import { ADMIN, APP_CALLBACK, postern, startPostern } from "./postern";
import { cleanUp, root, scratchDirectory } from "./processes";
import { startSmtp } from "./smtp";

const smtp = await startSmtp();
const POSTERN_CONFIG_FILE = join(scratchDirectory(), "postern.json");
const client_secret = "a-secret-that-protects-nothing";
writeFileSync(
  POSTERN_CONFIG_FILE,
  JSON.stringify({
    organizations: [{ slug: "staff", domains: ["staff.example"] }],
    roles: [{ slug: "admin", permissions: ["reports:read"] }],
    providers: [
      {
        name: "staff",
        organization: "staff",
        domains: ["staff.example"],
        issuer: "https://id.staff.example",
        client_id: "postern",
        client_secret,
        required: true,
      },
    ],
    apps: [
      { client_id: "script", client_secret, client_credentials: true, resources: ["https://wiki.example"] },
      {
        client_id: "wiki",
        guard: "https://wiki.example",
        organizations: ["staff:admin"],
        public_paths: ["/health"],
        allow_clients: ["script"],
        session_hours: 8,
      },
    ],
  }),
);
const server = await startPostern({
  POSTERN_CONFIG_FILE,
  SMTP_URL: smtp.url,
  POSTERN_ADMIN_EMAILS: ADMIN,
  POSTERN_REDIRECT_URIS: APP_CALLBACK,
});
const { cwd, url } = server;
const [apiKey, clientId] = ["API key", "Client id"].map(
  (label) => new RegExp(`${label} +(\\S+)`).exec(server.output)?.[1],
);
const headers = { authorization: `Bearer ${apiKey}` };
const post = async (path: string, body: object) => (await createClient(url).json(path, body, headers)).body;

const admin = createClient(url);
await admin.json("/auth/passwordless", { email: ADMIN });
await admin.follow((await smtp.next(ADMIN)).link);
await runCeremony(admin, "add", newPasskey());
await postern(["admin", "add", "help@example.com", "--role", "support"], {}, cwd);
const email = "member@acme.example";
const organization = await post("/organizations", {
  name: "Acmé",
  metadata: { plan: "pro" },
  domain_data: [{ domain: "acme.example", state: "verified" }],
});
const [used, waiting] = [
  await post("/passwordless/sessions", { type: "MagicLink", email }),
  await post("/passwordless/sessions", { type: "MagicLink", email, state: "kept" }),
];
const code = new URL((await createClient(url).form(used.link, { email })).location ?? "").searchParams.get("code");
const { refresh_token: refreshToken } = await post("/user_management/authenticate", {
  grant_type: "authorization_code",
  client_id: clientId,
  code,
});
await post("/webhook_endpoints", {
  endpoint_url: "https://hooks.example/never-called",
  events: ["connection.deleted"],
});

const responses: Record<string, unknown> = {};
const lists = [
  "/user_management/users",
  "/organizations",
  "/connections",
  "/webhook_endpoints",
  "/authorization/roles",
  `/sso/jwks/${clientId}`,
  "/events?limit=100",
];
for (const path of [...lists, `/user_management/organization_memberships?organization_id=${organization.id}`]) {
  responses[path] = (await createClient(url).request(path, { headers })).body;
}
const commands: Record<string, unknown> = {};
for (const command of ["apps list", "providers list", "admin list", `users show ${ADMIN}`])
  commands[command] = JSON.parse((await postern([...command.split(" "), "--json"], {}, cwd)).output);
await server.stop("SIGTERM");

// So that the sessions and the link are still live whenever the test runs.
const database = await PGlite.create(join(cwd, ".postern/database"), { extensions: { pg_trgm } });
await database.exec(`update user_sessions set expires_at = '2100-01-01', last_seen_at = '2100-01-01';
  update passwordless_sessions set expires_at = '2100-01-01' where status = 'pending'`);
await database.close();

const read = (name: string) => readFileSync(join(cwd, ".postern", name), "utf8").trim();
const target = join(root, `tests/fixtures/format-${read("format")}`);
mkdirSync(target);
await postern(["backup", join(target, "backup.gz")], {}, cwd);
execFileSync("tar", ["-czf", join(target, "data-directory.tar.gz"), "--owner=0", "--group=0", ".postern"], { cwd });
const known = {
  secret: read("secret"),
  apiKey,
  clientId,
  refreshToken,
  email,
  cookie: admin.cookieHeader(),
  linkPath: new URL(waiting.link).pathname,
  responses,
  commands,
};
writeFileSync(join(target, "known.json"), `${JSON.stringify(known, null, 2)}\n`);
await cleanUp();
process.exit();
