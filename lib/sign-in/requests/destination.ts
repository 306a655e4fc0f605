import { matchesRedirectUri } from "@/lib/base/addresses/redirect-uri";
import type { Attempt } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";

export function endsOnPostern(rt: Runtime, attempt: Attempt): boolean {
  return attempt.redirectUri === null || matchesRedirectUri(rt.settings.callbackUrl, attempt.redirectUri);
}

/** The app's state and PKCE verifier live in the browser that asked, so no other could finish. */
export function finishesWhereAsked({ source, appId }: Attempt): boolean {
  return source === "hosted" || appId !== null;
}

export function destinationOf(attempt: Attempt): string {
  return attempt.returnTo ?? "/dashboard";
}
