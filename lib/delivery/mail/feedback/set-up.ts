// What an admin needs in order to point a provider's feedback here.

import { desc, eq } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import type { Db } from "@/lib/base/db/database";
import type { SnsSubscription } from "@/lib/base/db/schema";
import { snsSubscriptions } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { Provider } from "@/lib/base/settings/mail-routes";
import type { Settings } from "@/lib/base/settings/settings";

/** The secret for the providers that send a password. Resend's own begin with `whsec_`. */
export function feedbackPassword({ POSTERN_MAIL_FEEDBACK_SECRET: secrets }: Settings): string | undefined {
  return secrets.find((secret) => !secret.startsWith("whsec_"));
}

export function feedbackUrl({ origin }: Settings, provider: Provider, password?: string): string {
  const login = password ? `postern:${encodeURIComponent(password)}@` : "";
  return `${origin.replace("://", `://${login}`)}/mail/feedback/${provider}`;
}

export function waitingSubscriptions(db: Db): Promise<SnsSubscription[]> {
  return db.select().from(snsSubscriptions).orderBy(desc(snsSubscriptions.createdAt)).limit(10);
}

export function forgetSubscription(rt: Runtime, actor: Actor, topic: string): Promise<unknown> {
  return change(
    rt,
    actor,
    "subscription.dismissed",
    (tx) => tx.delete(snsSubscriptions).where(eq(snsSubscriptions.topic, topic)),
    () => [topic],
  );
}
