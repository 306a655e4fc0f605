import type { Metadata } from "next";
import type { ReactNode } from "react";
import { current, type PageProps, queryOf } from "@/app/_lib/request";
import { SignInCard } from "@/components/sign-in/card";
import { ButtonLink } from "@/components/ui/button-link";
import { EmailInput } from "@/components/ui/email-input";
import { Form, Submit } from "@/components/ui/form";
import { setPageStatus } from "@/lib/base/http/server-context";
import { loadBrand } from "@/lib/directory/brand/brand";
import { isSetupKey } from "@/lib/directory/instance/first-admin";
import { setUpFirstAdmin } from "../actions";

export const metadata: Metadata = { title: "Set up" };

export default async function SetupPage(props: PageProps): Promise<ReactNode> {
  const { rt, page } = await current();
  const { key = "" } = await queryOf(props);
  const brand = await loadBrand(rt, null);
  if (!(await isSetupKey(rt, key))) {
    setPageStatus(404);
    return (
      <SignInCard
        page={page}
        brand={brand}
        title="This set-up link no longer works"
        lead="Postern has its first admin, or the link is not the one that it printed. To add another, use the console or run “postern admin add”."
      >
        <ButtonLink href="/login?returnTo=/admin" look="primary" wide>
          Sign in to the console
        </ButtonLink>
      </SignInCard>
    );
  }
  return (
    <SignInCard
      page={page}
      brand={brand}
      title="Name the first admin"
      lead="Enter your address. We’ll send it a sign-in link that opens the console."
    >
      <Form action={setUpFirstAdmin} hidden={{ key }} fields={["email"]}>
        <EmailInput autoFocus />
        <Submit look="primary" wide>
          Become admin
        </Submit>
      </Form>
    </SignInCard>
  );
}
