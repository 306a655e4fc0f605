import { auth } from "hono/utils/basic-auth";
import { Webhook } from "standardwebhooks";
import * as z from "zod";
import { NOW } from "@/lib/base/db/database";
import { snsSubscriptions } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { fail, invalidField, isFailure } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { sameSecret } from "@/lib/base/secrets/tokens";
import type { Provider } from "@/lib/base/settings/mail-routes";
import { PROVIDERS } from "@/lib/base/settings/mail-routes";
import type { Settings } from "@/lib/base/settings/settings";
import { readPostmark } from "./postmark";
import { recordFeedback } from "./record";
import type { ProviderCall } from "./report";
import { readResend } from "./resend";
import { readSes } from "./ses";

const READERS: Record<Provider, (body: unknown) => ProviderCall> = {
  resend: readResend,
  postmark: readPostmark,
  ses: readSes,
};

/** Resend signs by Standard Webhooks, under Svix's names for the headers. A signature is good for five minutes. */
function isSigned(secret: string, request: Request, body: string): boolean {
  const headers = ["id", "timestamp", "signature"].map((name) => [
    `webhook-${name}`,
    request.headers.get(`svix-${name}`) ?? request.headers.get(`webhook-${name}`) ?? "",
  ]);
  try {
    new Webhook(secret).verify(body, Object.fromEntries(headers), { jsonParse: false });
    return true;
  } catch {
    // Also for a secret that is one of the Basic passwords, and no key at all.
    return false;
  }
}

function isAuthentic(
  { POSTERN_MAIL_FEEDBACK_SECRET: secrets }: Settings,
  provider: Provider,
  request: Request,
  body: string,
): boolean {
  if (provider === "resend") return secrets.some((secret) => isSigned(secret, request, body));
  const password = auth(request)?.password;
  return password !== undefined && secrets.some((secret) => sameSecret(password, secret));
}

function read(provider: Provider, body: string): ProviderCall | Failure {
  try {
    return READERS[provider](JSON.parse(body));
  } catch (error) {
    if (!(error instanceof z.ZodError)) return fail("invalid_json");
    const field = error.issues[0]?.path.join(".").slice(0, 100) || "body";
    return invalidField(field, `This is not feedback from ${PROVIDERS[provider]}: ${field} is missing or wrong.`);
  }
}

/** Null once the call has been dealt with, which includes ignoring it. */
export async function receiveFeedback(
  rt: Runtime,
  provider: Provider,
  request: Request,
  body: string,
): Promise<Failure | null> {
  if (!isAuthentic(rt.settings, provider, request, body)) {
    const wanted = provider === "resend" ? "a fresh signature by" : "a Basic password from";
    return fail("unauthorized", { message: `This call needs ${wanted} POSTERN_MAIL_FEEDBACK_SECRET.` });
  }
  const call = read(provider, body);
  if (!call || isFailure(call)) return call;
  if ("subscription" in call) {
    // Shown to an admin and never fetched: whoever has the password could name any URL.
    const set = { ...call.subscription, createdAt: NOW };
    await rt.db.insert(snsSubscriptions).values(set).onConflictDoUpdate({ target: snsSubscriptions.topic, set });
  } else if (await recordFeedback(rt, provider, call)) rt.metrics.mailReports.inc({ provider, kind: call.kind });
  return null;
}
