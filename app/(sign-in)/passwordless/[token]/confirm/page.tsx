import { ShieldCheck } from "lucide-react";
import type { Metadata } from "next";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { current, type PageProps, queryOf } from "@/app/_lib/request";
import { SignInCard } from "@/components/sign-in/card";
import { DeadEndCard } from "@/components/sign-in/dead-end";
import { Button } from "@/components/ui/button";
import { EmailInput } from "@/components/ui/field";
import { Notice } from "@/components/ui/tones";
import { launchContext, setPageStatus } from "@/lib/base/http/launch-context";
import { loadBrand } from "@/lib/directory/brand/brand";
import { loginPathFor } from "@/lib/sign-in/ask/authorization-request";
import { linkPath } from "@/lib/sign-in/attempt/secrets";
import { openLink } from "@/lib/sign-in/confirm/by-link";
import type { LinkView } from "@/lib/sign-in/confirm/link-view";
import { retryUrlFor } from "@/lib/sign-in/confirm/link-view";

export const metadata: Metadata = { title: "Sign in" };

const WRONG_ADDRESS = "That is not the address this link was sent to. The link still works, so try again.";

export default async function LinkPage(props: PageProps<"token">): Promise<ReactNode> {
  const { rt, visitor } = await current();
  const { token } = await props.params;
  const view = (launchContext.getStore()?.linkView as LinkView | undefined) ?? (await openLink(rt, token, visitor));
  if (view.kind === "redirect") redirect(view.location);

  const attempt = "attempt" in view ? view.attempt : null;
  const brand = await loadBrand(rt, attempt?.organizationId ?? null, attempt?.appId);
  if (!("signedInAs" in view)) {
    if (view.kind !== "type_code") setPageStatus(attempt ? 410 : 404);
    return (
      <DeadEndCard kind={view.kind} brand={brand} retryUrl={attempt ? await retryUrlFor(rt, attempt) : "/login"} />
    );
  }

  const { problem } = await queryOf(props);
  const asksAddress = view.kind === "ask_address";
  const account = view.account && <strong className="font-medium text-ink">{view.account}</strong>;
  return (
    <SignInCard
      brand={brand}
      icon={<ShieldCheck />}
      title={view.signedInAs ? "Switch accounts?" : account ? "Is this your account?" : "Confirm it’s you"}
      lead={
        asksAddress ? (
          "Enter the email address this link was sent to."
        ) : account ? (
          <>
            This link signs you in to {brand.name} as {account}.
          </>
        ) : (
          `Continue to sign in to ${brand.name} in this browser.`
        )
      }
      footer={asksAddress && "We ask because mail scanners open links too. This keeps yours for you."}
    >
      {view.signedInAs && (
        <Notice tone="warn">You are signed in as {view.signedInAs}, and this link is for another address.</Notice>
      )}
      {problem === "cookies" && (
        <Notice tone="bad">
          This browser blocks cookies, which signing in needs. Allow them, or open the link in another browser; it still
          works.
        </Notice>
      )}
      {problem === "too_many" && (
        <Notice tone="bad">
          Too many addresses were tried from here. Try again in 15 minutes, or use the browser where you asked for the
          link.
        </Notice>
      )}
      <form method="post" action={linkPath(token)} className="grid gap-4" noValidate>
        {asksAddress && <EmailInput autoFocus error={problem === "wrong_address" ? WRONG_ADDRESS : undefined} />}
        <Button type="submit" look="primary" wide>
          {view.signedInAs ? "Switch accounts" : "Sign in"}
        </Button>
      </form>
      {view.signedInAs && (
        <a href="/dashboard" className="link mt-1">
          Stay signed in
        </a>
      )}
      {account && !view.signedInAs && (
        <a href={attempt?.appId ? await loginPathFor(rt, attempt) : "/login"} className="link mt-1">
          That is not my address
        </a>
      )}
    </SignInCard>
  );
}
