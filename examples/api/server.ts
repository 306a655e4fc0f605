// An API that takes Postern's access tokens. It needs no secret, and asks Postern only for its public keys.
import express, { type NextFunction, type Request, type RequestHandler, type Response } from "express";
import { createRemoteJWKSet, errors, type JWTPayload, jwtVerify } from "jose";

const { POSTERN_URL: issuer = "http://localhost:3000", PORT: port = "5000" } = process.env;

/** This API's name in tokens. Apps list it with `--resource`. */
const audience = `http://localhost:${port}`;
const keys = createRemoteJWKSet(new URL("/oauth/jwks", issuer));

interface Caller extends JWTPayload {
  client_id: string;
  permissions?: string[];
}

async function callerOf(request: Request): Promise<Caller> {
  const [, token = ""] = /^Bearer (\S+)$/i.exec(request.get("authorization") ?? "") ?? [];
  // The same keys sign ID tokens and the tokens of other APIs, so the type and the audience must be checked too.
  const { payload } = await jwtVerify<Caller>(token, keys, { issuer, audience, typ: "at+jwt", algorithms: ["RS256"] });
  return payload;
}

/** A script's own token stands for no person, and names the script as its subject. */
function isScript({ sub, client_id }: Caller): boolean {
  return sub === client_id;
}

function requirePermission(permission: string): RequestHandler<{ organization: string }> {
  return async (request, response, next) => {
    const { permissions = [] } = await callerOf(request);
    if (permissions.includes(`${request.params.organization}:${permission}`)) return next();
    response.status(403).set("www-authenticate", 'Bearer error="insufficient_scope"').end();
  };
}

function refuseBadTokens(error: unknown, _request: Request, response: Response, next: NextFunction): void {
  if (!(error instanceof errors.JOSEError) || error instanceof errors.JWKSTimeout) next(error);
  else response.status(401).set("www-authenticate", 'Bearer error="invalid_token"').end();
}

express()
  .get("/whoami", async (request, response) => {
    const caller = await callerOf(request);
    response.json(isScript(caller) ? { script: caller.client_id } : { user: caller.sub, email: caller.email });
  })
  .get("/organizations/:organization/reports", requirePermission("reports:read"), (request, response) => {
    response.json({ organization: request.params.organization, reports: [] });
  })
  .use(refuseBadTokens)
  .listen(Number(port), "127.0.0.1", () => console.log(`The API is at ${audience}`));
