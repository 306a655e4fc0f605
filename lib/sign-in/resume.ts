import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { finishedHere, ownProgress } from "@/lib/sign-in/email/waiting";
import { appRequestOf, openAppRequest } from "@/lib/sign-in/requests/app-request";
import type { Onward } from "@/lib/sign-in/requests/onward";
import { onwardOfAttempt, onwardToApp, presentSignIn } from "@/lib/sign-in/requests/onward";
import { destinationOfLogin } from "./login-page";

async function onwardOf(rt: Runtime, visitor: Visitor, query: URLSearchParams): Promise<Onward | null> {
  const [attemptId, app] = [query.get("attempt"), query.get("app")];
  if (attemptId) {
    const progress = await ownProgress(rt, attemptId, visitor);
    // The waiting page deals with its own sign-in, whose request an app may already have answered.
    return progress && !finishedHere(progress)
      ? onwardOfAttempt(progress.attempt, await appRequestOf(rt, progress.attempt))
      : null;
  }
  const destination = destinationOfLogin(rt.settings, query);
  if (!app) return { destination, organizationId: query.get("organization") };
  const opened = await openAppRequest(rt, app);
  return opened && onwardToApp(opened, destination);
}

/** Where the page that made this query with `resumePath` should carry on to, if the browser has signed in since. */
export async function resumeDestination(rt: Runtime, visitor: Visitor, query: URLSearchParams): Promise<string | null> {
  const onward = visitor.sessionCookie ? await onwardOf(rt, visitor, query) : null;
  const present = onward && (await presentSignIn(rt, visitor, onward));
  return present && present.at > Number(query.get("since")) && present.outcome !== "step_up"
    ? onward.destination
    : null;
}
