import { Ban, CircleUser, PowerOff } from "lucide-react";
import type { Metadata } from "next";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import type { PageProps } from "@/app/_lib/request";
import { current, queryOf } from "@/app/_lib/request";
import { SignInCard } from "@/components/sign-in/card";
import { TimedOutCard } from "@/components/sign-in/dead-end";
import { Button, ButtonLink } from "@/components/ui/button";
import { setPageStatus } from "@/lib/base/http/launch-context";
import { loadBrand } from "@/lib/directory/brand/brand";
import { backToApp, standingOf } from "@/lib/sign-in/apps/enter";
import { appLoginPath, CONTINUE_PATH, continuePath, openAppRequest } from "@/lib/sign-in/apps/request";

export const metadata: Metadata = { title: "Sign in" };

/** What stands between a browser and an app: a question, or a refusal. */
export default async function AppPage(props: PageProps): Promise<ReactNode> {
  const { rt, visitor } = await current();
  const { request: sealed = "" } = await queryOf(props);
  const opened = await openAppRequest(rt, sealed);
  const brand = await loadBrand(rt, null, opened?.app.id);
  if (!opened) {
    setPageStatus(400);
    return <TimedOutCard brand={brand} />;
  }
  const standing = await standingOf(rt, visitor, opened);
  if (standing.kind === "app_off") {
    setPageStatus(403);
    return (
      <SignInCard
        brand={brand}
        icon={<PowerOff />}
        tone="warn"
        title={`${brand.name} is turned off`}
        lead="Nobody can sign in to it for now. Ask your administrator."
      />
    );
  }
  if (standing.kind !== "outside" && standing.kind !== "ask") redirect(await continuePath(rt, opened.request));

  const { user, session } = standing.identity;
  const account = <strong className="font-medium text-ink">{user.email}</strong>;
  const loginPath = await appLoginPath(rt, { ...opened.request, loginHint: null });
  if (standing.kind === "outside") {
    setPageStatus(403);
    return (
      <SignInCard
        brand={brand}
        icon={<Ban />}
        tone="bad"
        title={`You don’t have access to ${brand.name}`}
        lead={
          <>
            You are signed in as {account}, which is not among its users. If that seems wrong, ask your administrator.
          </>
        }
      >
        <ButtonLink href={loginPath} look="primary" wide>
          Use another account
        </ButtonLink>
      </SignInCard>
    );
  }
  return (
    <SignInCard
      brand={brand}
      icon={<CircleUser />}
      title={`Continue to ${brand.name}?`}
      lead={<>It will know you as {account}. Continue only if you have just started signing in to it.</>}
    >
      <form method="post" action={CONTINUE_PATH} className="grid gap-3">
        <input type="hidden" name="request" value={sealed} />
        <input type="hidden" name="session" value={session.id} />
        <Button type="submit" look="primary" wide>
          Continue
        </Button>
      </form>
      <ButtonLink href={loginPath} wide>
        Use another account
      </ButtonLink>
      <a
        href={backToApp(rt, opened.request, { error: "access_denied", error_description: "The user cancelled." })}
        className="link mt-1"
      >
        Cancel
      </a>
    </SignInCard>
  );
}
