// Tells an app that a session has ended, by OpenID Connect Back-Channel Logout 1.0.

import { signLogoutToken } from "@/lib/apps/logout-token";
import type { JobHandler } from "@/lib/base/outbox/jobs";
import { getApp } from "@/lib/directory/apps/apps";
import type { Answer } from "./post";
import { post } from "./post";

/** An app answers 400 to a notice that it will never take, so only faults that may pass are retried. */
function mayPass({ status }: Answer): boolean {
  return status === null || status >= 500 || status === 408 || status === 429;
}

export const LOGOUT_NOTICE: JobHandler<"logout_notice"> = {
  // About a day in all.
  retryDelays: [1, 5, 30, 120, 600, 1800, 3600, 10_800, 21_600, 43_200],

  async run(rt, { subject: appId, payload }) {
    // The URI is read for each try, so that correcting it also mends the notices that are waiting.
    const uri = (await getApp(rt.db, appId))?.backchannelLogoutUri;
    if (!uri) return { status: "failed", reply: "Not sent: the app no longer has a back-channel logout URI" };
    // Each try gets a new token, because tokens expire and some apps refuse a `jti` that they have seen.
    const body = new URLSearchParams({ logout_token: await signLogoutToken(rt, appId, payload) }).toString();
    // Only an admin can register the URI, so it may be a private address.
    const answer = await post(uri, body, { headers: { "content-type": "application/x-www-form-urlencoded" } });
    return { status: answer.delivered ? "delivered" : mayPass(answer) ? "pending" : "failed", reply: answer.reply };
  },
};
