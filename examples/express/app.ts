import { randomBytes } from "node:crypto";
import type { WorkOS } from "@workos-inc/node";
import express, { type Express, type NextFunction, type Request, type Response } from "express";
import { rateLimit } from "express-rate-limit";
import session from "express-session";
import type { Transporter } from "nodemailer";

declare module "express-session" {
  interface SessionData {
    user: { id: string; email: string; organizationId: string | undefined };
  }
}

export interface Options {
  workos: WorkOS;
  clientId: string;
  /** This app's own origin. Its /auth/callback must be a registered redirect URI. */
  origin: string;
  mailer: Transporter;
}

const LINK_SECONDS = 600;

const HOME = `<!doctype html><title>Example app</title><h1>Example app</h1>
<form method="post" action="/auth/link"><label>Email <input name="email" type="email"></label> <button>Send link</button></form>`;

export function createApp({ workos, clientId, origin, mailer }: Options): Express {
  const redirectURI = `${origin}/auth/callback`;
  // Kept by state rather than in the cookie session, because the link may be opened in another browser.
  // With more than one process, use Redis or your database.
  const destinations = new Map<string, string>();

  const app = express();
  app.use(express.json(), express.urlencoded());
  app.use(
    session({
      secret: randomBytes(32).toString("hex"),
      resave: false,
      saveUninitialized: false,
      cookie: { sameSite: "lax" },
    }),
  );
  app.use("/auth/link", rateLimit({ windowMs: 15 * 60_000, limit: 30 }));

  app.get("/", (_request, response) => response.send(HOME));

  // Basic: Postern sends the mail.
  app.post("/auth/link", async (request, response) => {
    const { id } = await workos.passwordless.createSession({
      type: "MagicLink",
      email: request.body?.email,
      redirectURI,
      expiresIn: LINK_SECONDS,
    });
    response.json(await workos.passwordless.sendSession(id));
  });

  // Own delivery: sendSession is never called, so Postern sends nothing.
  app.post("/auth/link/own-mail", async (request, response) => {
    const { email, link, expiresAt } = await workos.passwordless.createSession({
      type: "MagicLink",
      email: request.body?.email,
      redirectURI,
    });
    const text = `Open this before ${expiresAt.toLocaleString()}:\n\n${link}\n`;
    await mailer.sendMail({ from: "app@example.com", to: email, subject: "Your link to the example app", text });
    response.json({ success: true });
  });

  // State: come back to the page where the person was.
  app.post("/auth/link/with-state", async (request, response) => {
    const state = randomBytes(16).toString("hex");
    const wanted = new URL(String(request.body?.returnTo ?? "/dashboard"), origin);
    destinations.set(state, wanted.origin === origin ? wanted.href : "/dashboard");
    setTimeout(() => destinations.delete(state), LINK_SECONDS * 1000).unref();
    const { id } = await workos.passwordless.createSession({
      type: "MagicLink",
      email: request.body?.email,
      redirectURI,
      state,
    });
    response.json(await workos.passwordless.sendSession(id));
  });

  // Organization: its connection decides who may enter.
  app.post("/auth/link/organization/:organizationId", async (request, response) => {
    const { organizationId } = request.params;
    const [connection] = (await workos.sso.listConnections({ organizationId })).data;
    if (!connection) return response.status(404).json({ error: "This organization has no connection." });
    const { id } = await workos.passwordless.createSession({
      type: "MagicLink",
      email: request.body?.email,
      connection: connection.id,
      redirectURI: `${redirectURI}?org=${encodeURIComponent(organizationId)}`,
    });
    return response.json(await workos.passwordless.sendSession(id));
  });

  app.get("/auth/callback", async (request, response) => {
    const { code, state } = request.query;
    const destination = state === undefined ? "/dashboard" : destinations.get(String(state));
    if (!destination) return response.status(400).send("This sign-in is unknown or too old.");
    destinations.delete(String(state));

    const result = await workos.userManagement.authenticateWithCode({ clientId, code: String(code) }).catch(() => null);
    if (!result) return response.redirect("/?error=auth_failed");
    await new Promise((resolve) => request.session.regenerate(resolve));
    // The organization comes from Postern's answer. Anyone can edit `?org=`.
    request.session.user = { id: result.user.id, email: result.user.email, organizationId: result.organizationId };
    return response.redirect(destination);
  });

  app.get("/dashboard", (request, response) =>
    request.session.user ? response.json(request.session.user) : response.redirect("/"),
  );

  // Error handling: the SDK's errors carry Postern's code.
  app.use((error: Error & { code?: string }, _request: Request, response: Response, next: NextFunction) => {
    if (error.code === "invalid_email") response.status(400).json({ error: "Check the address." });
    else if (error.code === "rate_limit_exceeded")
      response.status(429).json({ error: "Wait a little, then try again." });
    else if (error.code === "sign_up_not_allowed")
      response.status(403).json({ error: "This address may not sign in here." });
    else next(error);
  });

  return app;
}
