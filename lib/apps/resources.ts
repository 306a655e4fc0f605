// The APIs that a token is for (RFC 8707).
import type { App } from "@/lib/base/db/schema";
import { type Failure, fail } from "@/lib/base/failure";
import { oneLine } from "@/lib/base/text";

/** Some clients send a URL's `href`, in which a bare origin has gained a slash. */
export function isSameResource(one: string, other: string): boolean {
  return one === other || (URL.canParse(one) && URL.canParse(other) && new URL(one).href === new URL(other).href);
}

/** The APIs that were asked for, as they are spelt in `allowed`. */
export function resolveResources(allowed: string[], asked: string[]): string[] | Failure {
  const found = new Set<string>();
  for (const uri of asked) {
    const registered = allowed.find((other) => isSameResource(other, uri));
    if (!registered) {
      const shown = oneLine(uri, 200).replace(/[^!#-[\]-~]/g, "?");
      return fail("invalid_target", { message: `The resource ${shown} is not one that this app may ask for here.` });
    }
    found.add(registered);
  }
  return [...found];
}

/**
 * For a sign-in. Some clients always send `resource`, and earlier releases ignored it. So it counts only for an app that
 * lists APIs.
 */
export function resourcesAskedBy(app: App, sent: string[]): string[] {
  return app.resources.length > 0 ? sent : [];
}

/** At the token endpoint, an app may narrow what it named when the person signed in. It is what it gets by default. */
export function resourcesForToken(app: App, granted: string[], sent: string[]): string[] | Failure {
  const asked = resourcesAskedBy(app, sent);
  const allowed = granted.length > 0 ? app.resources.filter((uri) => granted.includes(uri)) : app.resources;
  return resolveResources(allowed, asked.length > 0 ? asked : granted);
}
