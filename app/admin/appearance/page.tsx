import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requireOwner } from "@/app/_lib/request";
import { Card, Padded } from "@/components/console/layout";
import { LogoField } from "@/components/console/logo-field";
import { Input } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { catalogOf } from "@/lib/base/language/catalog";
import { composeSampleMail } from "@/lib/delivery/mail/compose";
import { loadBrand } from "@/lib/directory/brand/brand";
import { ConsoleHeader } from "../_lib/header";
import { saveAppearance } from "./actions";
import { LivePreview } from "./preview";

export const metadata: Metadata = { title: "Appearance" };

export default async function AppearancePage(): Promise<ReactNode> {
  const { rt, user } = await requireOwner();
  const brand = await loadBrand(rt, null);
  const { html } = await composeSampleMail(rt, user.email, brand);
  const { t } = catalogOf(rt.settings).english;
  const words = {
    title: t("login.title", { name: brand.name }),
    lead: t("login.lead"),
    email: t("form.email"),
    submit: t("login.submit"),
    help: t("common.help"),
    terms: t("common.terms"),
    privacy: t("common.privacy"),
  };
  return (
    <>
      <ConsoleHeader
        title="Appearance"
        lead="How sign-in pages and mail look. An organization or an app can put its own name and logo on top."
      />
      <LivePreview saved={{ brand, mailHtml: html }} words={words}>
        <Card title={brand.name} lead="The name is the setting POSTERN_APP_NAME.">
          <Padded>
            <Form
              action={saveAppearance}
              fields={["color", "logo", "supportContact", "termsUrl", "privacyUrl"]}
              className="grid grid-cols-1 gap-4"
            >
              <Input
                name="color"
                label="Colour"
                type="color"
                defaultValue={brand.color}
                hint="Text on it turns black or white, whichever reads better."
                className="control h-10 w-20! p-1!"
              />
              <LogoField logoUrl={brand.logoUrl} />
              <Input
                name="supportContact"
                label="Support contact"
                defaultValue={brand.support?.text}
                placeholder="help@example.com"
                hint="An address, a URL or a phone number. Shown in mail, and to anyone who is refused."
                autoCapitalize="none"
              />
              <Input
                name="termsUrl"
                label="Terms"
                type="url"
                defaultValue={brand.termsUrl}
                placeholder="https://example.com/terms"
              />
              <Input
                name="privacyUrl"
                label="Privacy policy"
                type="url"
                defaultValue={brand.privacyUrl}
                placeholder="https://example.com/privacy"
              />
              <div>
                <Submit look="primary">Save appearance</Submit>
              </div>
            </Form>
          </Padded>
        </Card>
      </LivePreview>
    </>
  );
}
