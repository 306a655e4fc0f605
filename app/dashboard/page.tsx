import type { ReactNode } from "react";
import { titled } from "@/app/_lib/language";
import type { Current } from "@/app/_lib/request";
import { requireUser } from "@/app/_lib/request";
import { Devices } from "@/components/console/devices";
import { Card, Padded, PageHeader } from "@/components/console/layout";
import { withQuery } from "@/components/console/link";
import { SiteFrame } from "@/components/console/site-frame";
import { PageFooter } from "@/components/sign-in/page-footer";
import { Button } from "@/components/ui/button";
import { ButtonLink } from "@/components/ui/button-link";
import { Address, rich } from "@/components/ui/rich";
import type { Language } from "@/lib/base/language/language";
import { fullName } from "@/lib/base/wire/serialize";
import { destinationsOf } from "@/lib/console/account-page";
import { roleNamer } from "@/lib/console/role-names";
import { loadBrand } from "@/lib/directory/brand/brand";
import { listMemberships } from "@/lib/directory/organizations/memberships";
import { MANAGE_MEMBERS, permissionsOf } from "@/lib/directory/roles/roles";
import { decideOn, may } from "@/lib/sessions/admitted";
import { enteredApps } from "@/lib/sessions/entered-apps";
import type { Identity } from "@/lib/sessions/read";
import { listUserSessions } from "@/lib/sessions/read";
import { enterableOrganizations } from "@/lib/sessions/switch-organization";
import { checkedReturnUrl } from "@/lib/workos/account-link";
import { endAllOwnSessions, endOwnSession } from "./actions";
import { BackToApp } from "./back-to-app";
import { Apps, Invitations } from "./destinations";
import { Organizations } from "./organizations";
import { Passkeys } from "./passkeys";
import { Profile } from "./profile";

export const generateMetadata = titled("account.title");

async function wholeAccount(signedIn: Current & Identity, back: URL | null): Promise<ReactNode> {
  const { rt, user, session, page } = signedIn;
  const { language } = page;
  const [memberships, devices, { apps, invitations }] = await Promise.all([
    listMemberships(rt.db, { userId: user.id, statuses: ["active"] }, { limit: 100, order: "asc" }),
    listUserSessions(rt.db, user.id, { limit: 100 }, { liveOnly: true }),
    destinationsOf(rt, signedIn),
  ]);
  const named = await Promise.all(
    memberships.data.map(async (membership) => ({
      ...membership,
      roleNames: membership.roles.map(await roleNamer(rt.db, language, membership.organizationId)),
    })),
  );
  const enterableIds = await enterableOrganizations(
    rt,
    session.id,
    memberships.data.map(({ organizationId }) => organizationId),
  );
  const membersPages: Record<string, string> = {};
  for (const membership of memberships.data.filter(({ organizationId }) => enterableIds.includes(organizationId)))
    if ((await permissionsOf(rt.db, membership)).includes(MANAGE_MEMBERS))
      membersPages[membership.organizationId] = withQuery(`/org/${membership.organizationId}/members`, {
        return_url: back?.href,
      });
  const { firstName, lastName, name } = user;
  return (
    <>
      <Invitations language={language} invitations={invitations} />
      <Apps language={language} apps={apps} />
      <Organizations
        language={language}
        memberships={named}
        currentId={session.organizationId}
        enterableIds={enterableIds}
        membersPages={membersPages}
      />
      <Profile page={page} user={{ firstName, lastName, name }} />
      <Passkeys />
      <Devices
        language={language}
        userId={user.id}
        sessions={devices.data}
        currentId={session.id}
        actions={{ endOne: endOwnSession, endAll: endAllOwnSessions }}
        entered={(await enteredApps(rt.db, [user.id])).get(user.id) ?? []}
      />
    </>
  );
}

/** A one-click confirmation may have been a scanner's, so it shows nothing of the person's other organizations or devices. */
function SignInAgain({
  language: { t },
  organizationName: name,
}: {
  language: Language;
  organizationName: string | undefined;
}): ReactNode {
  return (
    <Card title={name ? t("account.limitedOrganizationTitle", { name }) : t("account.limitedTitle")}>
      <Padded>
        <p className="text-soft">{t("account.limitedLead")}</p>
        <div>
          <ButtonLink href="/login" look="primary">
            {t("account.signInAgain")}
          </ButtonLink>
        </div>
      </Padded>
    </Card>
  );
}

export default async function DashboardPage(): Promise<ReactNode> {
  const signedIn = await requireUser();
  const { rt, user, session, facts, page } = signedIn;
  const { language } = page;
  const { t } = language;
  const brand = await loadBrand(rt, session.loginOrganizationId);
  const back = await checkedReturnUrl(rt, page.query.get("return_url") ?? undefined);
  const actions = (
    <>
      <BackToApp language={language} url={back} small />
      {[null, "passkey_required", "old_proof"].includes(decideOn(rt, signedIn, "open_console").reason) && (
        <ButtonLink href="/admin" small>
          {t("account.console")}
        </ButtonLink>
      )}
      <form method="post" action="/auth/logout">
        <Button type="submit" small>
          {t("common.signOut")}
        </Button>
      </form>
    </>
  );

  return (
    <SiteFrame name={brand.name} brand={brand} language={language} actions={actions}>
      <PageHeader
        title={fullName(user) ?? t("account.title")}
        lead={rich(language, "account.signedInAs", { email: <Address email={user.email} /> })}
      />
      {may(rt, signedIn, "manage_account") ? (
        await wholeAccount(signedIn, back)
      ) : (
        <SignInAgain
          language={language}
          organizationName={facts.organizations.get(session.organizationId ?? "")?.name}
        />
      )}
      <PageFooter page={page} brand={brand} />
    </SiteFrame>
  );
}
