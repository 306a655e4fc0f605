import { Ban, Building2, CircleUser, PowerOff } from "lucide-react";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { titled } from "@/app/_lib/language";
import type { PageProps } from "@/app/_lib/request";
import { current, queryOf } from "@/app/_lib/request";
import { SignInCard } from "@/components/sign-in/card";
import { TimedOutCard } from "@/components/sign-in/timed-out";
import { Button } from "@/components/ui/button";
import { ButtonLink } from "@/components/ui/button-link";
import { Address, rich } from "@/components/ui/rich";
import { backToApp } from "@/lib/apps/enter";
import { entryStatusOf } from "@/lib/apps/entry-status";
import { setPageStatus } from "@/lib/base/http/server-context";
import { loadBrand } from "@/lib/directory/brand/brand";
import { CONTINUE_PATH, continuePath, emptyAppLoginPath, openAppRequest } from "@/lib/sign-in/requests/app-request";

export const generateMetadata = titled("common.signIn");

/** What stands between a browser and an app: a question, or a refusal. */
export default async function AppPage(props: PageProps): Promise<ReactNode> {
  const { rt, visitor, page } = await current();
  const { language } = page;
  const { t } = language;
  const { request: sealed = "" } = await queryOf(props);
  const opened = await openAppRequest(rt, sealed);
  const brand = await loadBrand(rt, null, opened?.app.id);
  const { name } = brand;
  if (!opened) {
    setPageStatus(400);
    return <TimedOutCard page={page} brand={brand} />;
  }
  const status = await entryStatusOf(rt, visitor, opened);
  if (status.kind === "app_off") {
    setPageStatus(403);
    return (
      <SignInCard
        page={page}
        brand={brand}
        refuses
        icon={<PowerOff />}
        tone="warn"
        title={t("app.offTitle", { name })}
        lead={t("app.offLead")}
      >
        <ButtonLink href={await continuePath(rt, opened)} wide>
          {t("error.tryAgain")}
        </ButtonLink>
      </SignInCard>
    );
  }
  if (status.kind !== "outside" && status.kind !== "join" && status.kind !== "ask")
    redirect(await continuePath(rt, opened));

  const { user, session } = status.identity;
  const email = <Address email={user.email} />;
  const loginPath = await emptyAppLoginPath(rt, opened);
  if (status.kind === "outside") {
    setPageStatus(403);
    return (
      <SignInCard
        page={page}
        brand={brand}
        refuses
        icon={<Ban />}
        tone="bad"
        title={t("app.outsideTitle", { name })}
        lead={rich(language, "app.outsideLead", { email })}
      >
        <ButtonLink href={loginPath} look="primary" wide data-private>
          {t("common.anotherAccount")}
        </ButtonLink>
      </SignInCard>
    );
  }
  const joins = status.kind === "join" && status.organizations;
  const cancelled = backToApp(rt, opened.request, { error: "access_denied", error_description: "The user cancelled." });
  return (
    <SignInCard
      page={page}
      brand={brand}
      icon={joins ? <Building2 /> : <CircleUser />}
      title={t("app.askTitle", { name })}
      lead={rich(language, joins ? "app.joinLead" : "app.askLead", { email })}
    >
      <form method="post" action={CONTINUE_PATH} className="grid grid-cols-1 gap-3" data-private>
        <input type="hidden" name="request" value={sealed} />
        <input type="hidden" name="session" value={session.id} />
        {joins ? (
          joins.map((organization) => (
            <Button key={organization.id} type="submit" name="organization" value={organization.id} look="primary" wide>
              {t("app.join", { name: organization.name })}
            </Button>
          ))
        ) : (
          <Button type="submit" look="primary" wide>
            {t("common.continue")}
          </Button>
        )}
      </form>
      <ButtonLink href={loginPath} wide>
        {t("common.anotherAccount")}
      </ButtonLink>
      {typeof cancelled === "string" ? (
        <a href={cancelled} className="link mt-1">
          {t("common.cancel")}
        </a>
      ) : (
        <form method="post" action={cancelled.action} className="mt-1">
          {cancelled.fields.map(([field, value]) => (
            <input key={field} type="hidden" name={field} value={value} />
          ))}
          <button type="submit" className="link cursor-pointer">
            {t("common.cancel")}
          </button>
        </form>
      )}
    </SignInCard>
  );
}
