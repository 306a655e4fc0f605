import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { titled } from "@/app/_lib/language";
import { type PageProps, queryOf, requireUser } from "@/app/_lib/request";
import { BackToApp } from "@/app/dashboard/back-to-app";
import { Card, Empty, Padded, PageHeader, Rows } from "@/components/console/layout";
import { withQuery } from "@/components/console/link";
import { SiteFrame } from "@/components/console/site-frame";
import { SignInCard } from "@/components/sign-in/card";
import { PageFooter } from "@/components/sign-in/page-footer";
import { Button } from "@/components/ui/button";
import { ButtonLink } from "@/components/ui/button-link";
import { Select } from "@/components/ui/controls";
import { EmailInput } from "@/components/ui/email-input";
import { Form, Submit } from "@/components/ui/form";
import { Address, rich } from "@/components/ui/rich";
import { decideOnManaging } from "@/lib/accounts/managers";
import { setPageStatus } from "@/lib/base/http/server-context";
import { listOwnMembers, whoCouldRejoin } from "@/lib/console/members-page";
import { roleNamer } from "@/lib/console/role-names";
import { loadBrand } from "@/lib/directory/brand/brand";
import { organizationByIdOrSlug } from "@/lib/directory/organizations/organizations";
import { DEFAULT_ROLE } from "@/lib/directory/roles/roles";
import { stepUpPath } from "@/lib/sign-in/passkey/paths";
import { checkedReturnUrl } from "@/lib/workos/account-link";
import { inviteColleague } from "./actions";
import { MemberRow } from "./member-row";

export const generateMetadata = titled("members.title");

export default async function MembersPage(props: PageProps<"org">): Promise<ReactNode> {
  const identity = await requireUser();
  const { rt, user, page } = identity;
  const { language, path } = page;
  const { t } = language;
  const query = await queryOf(props);
  const organizationId = (await organizationByIdOrSlug(rt.db, (await props.params).org))?.id ?? "";
  const [{ outcome, reason, givable }, brand, back] = await Promise.all([
    decideOnManaging(rt, rt.db, { identity, organizationId }),
    loadBrand(rt, organizationId || null),
    checkedReturnUrl(rt, query.return_url),
  ]);
  const return_url = back?.href;
  if (reason === "passkey_required") redirect(stepUpPath(withQuery(path, { return_url })));
  const signedInAs = rich(language, "account.signedInAs", { email: <Address email={user.email} /> });
  if (outcome !== "allow") {
    setPageStatus(403);
    const again = withQuery(`/org/${organizationId}/login`, {
      returnTo: withQuery(path, { return_url }),
      notice: "again",
    });
    return (
      <SignInCard
        page={page}
        brand={brand}
        refuses
        title={t("members.refusedTitle")}
        lead={t(outcome === "step_up" ? "passkey.signInAgainLead" : "members.refusedLead")}
        footer={<span data-private>{signedInAs}</span>}
      >
        {outcome === "step_up" && (
          <ButtonLink href={again} look="primary" wide>
            {t("account.signInAgain")}
          </ButtonLink>
        )}
        <BackToApp language={language} url={back} wide />
        <ButtonLink href="/dashboard" wide>
          {t("error.goToAccount")}
        </ButtonLink>
      </SignInCard>
    );
  }

  const [members, nameOfRole] = await Promise.all([
    listOwnMembers(rt.db, organizationId, query),
    roleNamer(rt.db, language, organizationId),
  ]);
  const rejoining = await whoCouldRejoin(
    rt,
    organizationId,
    members.data.map(({ email }) => email),
  );
  const actions = (
    <>
      <BackToApp language={language} url={back} small />
      <ButtonLink small href={withQuery("/dashboard", { return_url })}>
        {t("account.title")}
      </ButtonLink>
    </>
  );
  return (
    <SiteFrame name={brand.name} brand={brand} actions={actions}>
      <PageHeader title={t("members.title")} lead={signedInAs} />
      <Card title={t("members.inviteTitle")}>
        <Padded>
          <Form
            action={inviteColleague}
            hidden={{ organizationId, role: givable.length > 1 ? null : DEFAULT_ROLE }}
            fields={["email"]}
            className="flex flex-wrap items-start gap-x-2 gap-y-3 [&>div:first-of-type]:flex-[1_1_14rem]"
          >
            <EmailInput label={t("form.email")} autoComplete="off" />
            {givable.length > 1 && (
              <Select
                name="role"
                label={t("members.role")}
                defaultValue={DEFAULT_ROLE}
                options={Object.fromEntries(givable.map((slug) => [slug, nameOfRole(slug)]))}
              />
            )}
            <div className="pt-6.5">
              <Submit look="primary">{t("members.invite")}</Submit>
            </div>
          </Form>
        </Padded>
      </Card>
      <Card>
        <Padded>
          <form action={path} className="flex gap-2">
            {return_url && <input type="hidden" name="return_url" value={return_url} />}
            <input type="search" name="q" defaultValue={query.q} aria-label={t("members.search")} className="control" />
            <Button type="submit">{t("members.search")}</Button>
          </form>
        </Padded>
        {members.data.length === 0 && <Empty title={t("members.noMatch")} />}
        <Rows>
          {members.data.map((member) => (
            <MemberRow
              key={member.id}
              {...{ language, organizationId, member, givable, nameOfRole }}
              isSelf={member.userId === user.id}
              couldRejoin={rejoining.has(member.email)}
            />
          ))}
        </Rows>
        {members.after && (
          <Padded>
            <ButtonLink href={withQuery(path, { return_url, q: query.q, after: members.after })}>
              {t("members.more")}
            </ButtonLink>
          </Padded>
        )}
      </Card>
      <PageFooter page={page} brand={brand} />
    </SiteFrame>
  );
}
