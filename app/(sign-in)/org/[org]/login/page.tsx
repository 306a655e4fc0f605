import type { ReactNode } from "react";
import { titled } from "@/app/_lib/language";
import type { PageProps } from "@/app/_lib/request";
import { current, queryOf } from "@/app/_lib/request";
import { SignInCard } from "@/components/sign-in/card";
import { LoginCard } from "@/components/sign-in/login-card";
import { GoToSignIn } from "@/components/sign-in/timed-out";
import { Notice } from "@/components/ui/notice";
import { safeReturnTo } from "@/lib/base/addresses/redirect-uri";
import { setPageStatus } from "@/lib/base/http/server-context";
import { loadBrand } from "@/lib/directory/brand/brand";
import { listConnections } from "@/lib/directory/organizations/connections";
import { organizationByIdOrSlug } from "@/lib/directory/organizations/organizations";
import { providerOffer } from "@/lib/directory/providers/providers";
import { loadLoginVisit } from "@/lib/sign-in/login-page";
import { requestLink } from "../../../actions";

export const generateMetadata = titled("common.signIn");

export default async function OrganizationLoginPage(props: PageProps<"org">): Promise<ReactNode> {
  const { rt, visitor, page } = await current();
  const { language } = page;
  const { t } = language;
  const organization = await organizationByIdOrSlug(rt.db, (await props.params).org);
  const brand = await loadBrand(rt, organization?.id ?? null);
  if (!organization) {
    // Not notFound(), whose page is blank without scripts.
    setPageStatus(404);
    return (
      <SignInCard
        page={page}
        brand={brand}
        refuses
        title={t("login.noOrganizationTitle")}
        lead={t("login.noOrganizationLead")}
      >
        <GoToSignIn page={page} />
      </SignInCard>
    );
  }
  const connections = await listConnections(rt.db, { organizationId: organization.id }, { limit: 100 });
  const turnedOff = !connections.data.some(({ active }) => active);
  const { returnTo, notice } = await queryOf(props);
  const destination = safeReturnTo(returnTo, rt.settings.origin) ?? "/dashboard";
  const visit = await loadLoginVisit(rt, visitor, page.query, {
    onward: notice === "again" ? null : { destination, organizationId: organization.id },
  });
  return (
    <LoginCard
      page={page}
      brand={brand}
      visit={visit}
      offer={await providerOffer(rt.db, [organization.id])}
      destination={destination}
      refuses={turnedOff}
      offersPasskey={rt.settings.rpId !== null}
      action={requestLink}
      hidden={{ organization: organization.id, returnTo }}
    >
      {notice === "signed_out" && !visit.signedIn && <Notice tone="good">{t("login.signedOut")}</Notice>}
      {notice === "not_done" && !visit.signedIn && <Notice tone="warn">{t("login.notDone")}</Notice>}
      {turnedOff && <Notice tone="warn">{t("login.turnedOff")}</Notice>}
    </LoginCard>
  );
}
