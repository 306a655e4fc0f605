import { LogOut } from "lucide-react";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { titled } from "@/app/_lib/language";
import type { PageProps } from "@/app/_lib/request";
import { current, queryOf } from "@/app/_lib/request";
import { SignInCard } from "@/components/sign-in/card";
import { Button } from "@/components/ui/button";
import { Address, rich } from "@/components/ui/rich";
import { isStillInApp, openLogout } from "@/lib/apps/logout";
import { loadBrand } from "@/lib/directory/brand/brand";
import { identifyCookie } from "@/lib/sessions/admitted";

export const generateMetadata = titled("common.signOut");

/** For a logout that came without proof of being the app's. */
export default async function SignOutPage(props: PageProps): Promise<ReactNode> {
  const { rt, visitor, page } = await current();
  const { language, carry } = page;
  const { t } = language;
  const { request = "" } = await queryOf(props);
  const [identity, logout] = [await identifyCookie(rt, visitor.sessionCookie), await openLogout(rt, request)];
  if (!identity && !(await isStillInApp(rt, visitor, logout))) redirect(carry("/login?notice=signed_out"));
  const lead = identity && rich(language, "app.signOutLead", { email: <Address email={identity.user.email} /> });
  return (
    <SignInCard
      page={page}
      brand={await loadBrand(rt, null, logout.appId)}
      icon={<LogOut />}
      title={t("app.signOutTitle")}
      lead={lead}
    >
      <form method="post" action={carry("/oauth/logout/confirm")} data-private>
        <input type="hidden" name="request" value={request} />
        <Button type="submit" look="primary" wide>
          {t("common.signOut")}
        </Button>
      </form>
      {identity && (
        <a href="/dashboard" className="link mt-1">
          {t("common.staySignedIn")}
        </a>
      )}
    </SignInCard>
  );
}
