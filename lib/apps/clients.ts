import type { App } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { fail, isFailure } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { getApp } from "@/lib/directory/apps/apps";
import { noteProblem } from "@/lib/directory/apps/problems";
import { secretProblem } from "@/lib/directory/apps/secrets";

/** The OpenID Connect app with this client id, turned on or not. */
export async function clientNamed(rt: Runtime, clientId: string | null): Promise<App | Failure> {
  const app = await getApp(rt.db, clientId ?? "");
  if (app && app.kind !== "gate") return app;
  const message = app
    ? "This client_id belongs to an app behind the gate, which does not use OpenID Connect."
    : rt.clientIds.includes(clientId ?? "")
      ? "This client_id is the WorkOS API's. Add an app in the console to get one for OpenID Connect."
      : "The client_id is missing or not known.";
  return fail("invalid_client", { message });
}

export interface Credentials {
  clientId: string | null;
  secret: string | undefined;
}

/** The app that is calling the token or revocation endpoint. */
export async function authenticateClient(
  rt: Runtime,
  { clientId, secret }: Credentials,
  ip: string | null,
): Promise<App | Failure> {
  const app = await clientNamed(rt, clientId);
  if (isFailure(app)) return app;
  const problem = await secretProblem(rt.db, app, secret);
  if (!problem) return app;
  await noteProblem(rt, app.id, ip, problem);
  const message =
    app.kind === "public" ? "This app is public: send no client_secret." : "The client_secret is missing or wrong.";
  return fail("invalid_client", { message });
}
