import type { ReactNode } from "react";
import { SignInCard } from "@/components/sign-in/card";
import { ButtonLink } from "@/components/ui/button-link";
import { loadBrand } from "@/lib/directory/brand/brand";
import { may } from "@/lib/sessions/admitted";
import { pageContext } from "./_lib/language";
import { identity, runtime } from "./_lib/request";

export default async function Forbidden(): Promise<ReactNode> {
  const page = await pageContext();
  // Next.js renders this ahead for every page, and only the console refuses anyone.
  if (!page.path.startsWith("/admin")) return null;
  const { t } = page.language;
  const [rt, signedIn] = [await runtime(), await identity()];
  if (signedIn && may(rt, signedIn, "open_console"))
    return (
      <SignInCard
        page={page}
        brand={await loadBrand(rt, null)}
        title="This page is for owners"
        lead="Your role in the console is support."
      >
        <ButtonLink href="/admin" look="primary" wide>
          Back to the console
        </ButtonLink>
      </SignInCard>
    );
  return (
    <SignInCard
      page={page}
      brand={await loadBrand(rt, null)}
      refuses
      title={t("error.adminsTitle")}
      lead={t("error.adminsLead")}
    >
      <ButtonLink href="/login?returnTo=/admin" look="primary" wide>
        {t("error.signInAsAdmin")}
      </ButtonLink>
      <ButtonLink href="/dashboard" wide>
        {t("error.goToAccount")}
      </ButtonLink>
    </SignInCard>
  );
}
