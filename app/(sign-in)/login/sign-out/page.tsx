import { LogOut } from "lucide-react";
import type { Metadata } from "next";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import type { PageProps } from "@/app/_lib/request";
import { current, queryOf } from "@/app/_lib/request";
import { SignInCard } from "@/components/sign-in/card";
import { Button } from "@/components/ui/button";
import { loadBrand } from "@/lib/directory/brand/brand";
import { identifyCookie } from "@/lib/directory/user-sessions/admitted";
import { openLogout } from "@/lib/sign-in/apps/logout";

export const metadata: Metadata = { title: "Sign out" };

/** For a logout that came without proof of being the app's. */
export default async function SignOutPage(props: PageProps): Promise<ReactNode> {
  const { rt, visitor } = await current();
  const { user } = (await identifyCookie(rt, visitor.sessionCookie)) ?? redirect("/login?notice=signed_out");
  const { request = "" } = await queryOf(props);
  const { appId } = await openLogout(rt, request);
  return (
    <SignInCard
      brand={await loadBrand(rt, null, appId)}
      icon={<LogOut />}
      title="Sign out?"
      lead={
        <>
          You are signed in as <strong className="font-medium text-ink">{user.email}</strong>. Getting back in takes a
          new sign-in link.
        </>
      }
    >
      <form method="post" action="/oauth/logout/confirm">
        <input type="hidden" name="request" value={request} />
        <Button type="submit" look="primary" wide>
          Sign out
        </Button>
      </form>
      <a href="/dashboard" className="link mt-1">
        Stay signed in
      </a>
    </SignInCard>
  );
}
