import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { NO_COLUMNS } from "@/lib/directory/lists/member-columns";
import { parseMemberList, readMemberList } from "@/lib/directory/lists/member-list";

describe("a member list", () => {
  const clean = 'First name,Last name,Email\nZoë,"Lee, Jr",zoe@example.com\nBo,Ng,Bo@Example.com\n';
  const people = (text) =>
    parseMemberList(text).map(({ email, firstName, lastName, problem }) => [email, firstName, lastName, problem]);

  test.each(
    Object.entries({
      clean,
      semicolons: "First name;Last name;E-mail\r\nZoë;Lee, Jr;zoe@example.com\r\nBo;Ng;Bo@Example.com\r\n",
      tabs: "first_name\tlast_name\tEMAIL ADDRESS\nZoë\tLee, Jr\tzoe@example.com\nBo\tNg\tBo@Example.com",
      "a title and blank rows": `Staff list,,\n,,\n${clean},,\n\n`,
      "Excel's sep line": `sep=,\n${clean}`,
      "padding and quotes":
        '"Email" , "First name" , "Last name"\n zoe@example.com , Zoë , "Lee, Jr"\nbo@example.com,Bo,Ng'.replaceAll(
          '" ,',
          '",',
        ),
    }),
  )("as CSV with %s", (_, text) => {
    expect(people(text)).toEqual([
      ["zoe@example.com", "Zoë", "Lee, Jr", null],
      ["bo@example.com", "Bo", "Ng", null],
    ]);
  });

  test("as pasted from a mail's To line", () => {
    const listed = parseMemberList(
      "Ann Lee <ann@example.com>; bo@example.com, mailto:cy@example.com\ndi@example.com ed@example.com",
    );
    expect(listed.map(({ email }) => email)).toEqual(
      ["ann", "bo", "cy", "di", "ed"].map((name) => `${name}@example.com`),
    );
    expect(listed[0].name).toBe("Ann Lee");
  });

  test("does not pass over a mistyped address in a run of them", () => {
    expect(parseMemberList("ann@example.com, bo.example.com, cy@example.com").map(({ problem }) => problem)).toEqual([
      null,
      "Not one valid email address",
      null,
    ]);
  });

  test("gives each refused row its line and reason", () => {
    expect(
      parseMemberList("Email,Name\nann@example.com,A\n\nANN@example.com,B\nbo@,C\n,D").map(({ line, problem }) => [
        line,
        problem,
      ]),
    ).toEqual([
      [2, null],
      [4, "Already listed on line 2"],
      [5, "Not one valid email address"],
      [6, "No email address in this row"],
    ]);
  });

  test("of any text gives rows or a message", () => {
    const text = fc
      .array(fc.constantFrom("email", "a@example.com", ",", ";", '"', "\n", "\t", "<", ">", " "))
      .map((parts) => parts.join(""));
    fc.assert(
      fc.property(text, (input) => (parseMemberList(input).length ?? parseMemberList(input).message.length) > 0),
      { seed: 1, numRuns: 1000 },
    );
  });
});

describe("the columns of a member list", () => {
  const details = ({ email, firstName, lastName, name }) => [email, firstName, lastName, name];
  const rows = (text, chosen) => readMemberList(text, chosen).people.map(details);
  const ANN = "ann@example.com";

  test.each([
    "Vorname;Nachname;E-Mail-Adresse",
    "Vorname;Name;E-Mail (geschäftlich)",
    "Prénom;Nom;Adresse de messagerie",
    "PRENOM;NOM;Courriel *",
    "Nombre;Apellido(s);Correo electrónico",
    "Nome;Sobrenome;Endereço de e-mail",
    "Nome;Cognome;Indirizzo email",
    "Voornaam;Naam;E-mailadres",
    "Imię;Nazwisko;Służbowy adres e-mail",
    "ADI;SOYADI;E-POSTA ADRESİ",
    "名;姓;ﾒｰﾙｱﾄﾞﾚｽ（必須）",
    "名前;名字;電子メール アドレス",
    "이름;성;이메일 주소",
    "名字;姓氏;电子邮件地址",
    "الاسم الاول;اسم العائلة;البريد الالكتروني",
    "Name;Surname;Work email",
    "Prénom / First name;Nom / Last name;Courriel / Email",
    "user.firstName;user.lastName;user.email",
  ])("are found under %s", (header) => {
    expect(rows(`Extra;${header}\nboss@example.com;Ann;Lee;${ANN}`)).toEqual([[ANN, "Ann", "Lee", null]]);
  });

  test.each(
    "Name,Nom,Nombre y apellidos,Nome completo,Nominativo,Naam,Imię i nazwisko,Adı Soyadı,氏名,이름,姓名,الاسم".split(
      ",",
    ),
  )("take %s alone as the full name", (heading) => {
    expect(rows(`${heading},Email\nAnn Lee,${ANN}`)).toEqual([[ANN, null, null, "Ann Lee"]]);
  });

  test("take Name as the full name where it repeats the first", () => {
    expect(rows(`Name,First name,Email\nAnn Lee,Ann,${ANN}`)).toEqual([[ANN, "Ann", null, "Ann Lee"]]);
  });

  test.each([
    [
      "Google Workspace",
      "First Name [Required],Last Name [Required],Email Address [Required],New Primary Email [UPLOAD ONLY],Recovery Email,Work Secondary Email,Manager Email",
      `Ann,Lee,${ANN},n@example.com,r@example.com,w@example.com,m@example.com`,
      [ANN, "Ann", "Lee", null],
    ],
    [
      "Google Contacts",
      "First Name,Last Name,Phonetic First Name,E-mail 1 - Label,E-mail 1 - Value,E-mail 2 - Value",
      `Ann,Lee,An,* Work,${ANN} ::: a@example.com,b@example.com`,
      [ANN, "Ann", "Lee", null],
    ],
    [
      "Entra",
      "userPrincipalName,displayName,surname,mail,givenName,alternateEmailAddress",
      `al@example.onmicrosoft.com,Ann Lee,Lee,${ANN},Ann,a@example.com`,
      [ANN, "Ann", "Lee", "Ann Lee"],
    ],
    [
      "Entra's template",
      "version:v1.0\nName [displayName] Required,User name [userPrincipalName] Required,First name [givenName],Last name [surname]",
      `Ann Lee,${ANN},Ann,Lee`,
      [ANN, "Ann", "Lee", "Ann Lee"],
    ],
    [
      "Microsoft 365",
      "User Name,First Name,Last Name,Display Name,Address",
      `${ANN},Ann,Lee,Ann Lee,1 Main St`,
      [ANN, "Ann", "Lee", "Ann Lee"],
    ],
    [
      "Outlook",
      "First Name,Last Name,E-mail Address,E-mail Type,E-mail Display Name,E-mail 2 Address,Manager's Name",
      `Ann,Lee,${ANN},SMTP,Ann (${ANN}),a@example.com,Bo`,
      [ANN, "Ann", "Lee", null],
    ],
    [
      "Okta",
      "login,firstName,lastName,middleName,email,secondEmail",
      `al@example.com,Ann,Lee,M,${ANN},a@example.com`,
      [ANN, "Ann", "Lee", null],
    ],
    [
      "Slack",
      "username,email,status,fullname,displayname",
      `al,${ANN},Member,Ann Lee,annie`,
      [ANN, null, null, "Ann Lee"],
    ],
    [
      "a report with an address in its title and an empty cell",
      "Exported by it@example.com\nPersonal email\tTeam\tWork email",
      `a@example.com\t\t${ANN}`,
      [ANN, null, null, null],
    ],
  ])("are found in the export of %s", (_, header, row, expected) => {
    expect(rows(`${header}\n${row}`)).toEqual([expected]);
  });

  test.each([
    "Recovery Email",
    "Email (manager)",
    "E-mail 2 Address",
    "E-Mail des Vorgesetzten",
    "Adresse e-mail secondaire",
    "上司のメールアドレス",
  ])("never take %s, even as the only address", (heading) => {
    expect(parseMemberList(`Name,${heading}\nAnn,x@example.com`)[0].problem).toBe("No address column chosen");
    expect(parseMemberList(`${heading},Email\nx@example.com,`)[0].problem).toBe("No email address in this row");
  });

  test("take one unknown address column, but do not guess between two", () => {
    expect(rows(`Name,Kontakt\nAnn,${ANN}`)).toEqual([[ANN, null, null, "Ann"]]);
    expect(readMemberList(`Name,Kontakt,Buddy\nAnn,${ANN},x@example.com`).table.used.email).toBeNull();
  });

  test("refuse the user name of an Entra guest", () => {
    const [guest] = parseMemberList("User principal name\nann_example.com#EXT#@example.onmicrosoft.com");
    expect(guest.problem).toBe("A guest’s user name, not an address");
  });

  test("can be chosen, also without a header", () => {
    const row = `Lee, Jr\tx@example.com\t${ANN}`;
    for (const text of [row, `Name\tEmail\tOther\n${row}`])
      expect(rows(text, { ...NO_COLUMNS, email: 2, lastName: 0 })).toEqual([[ANN, null, "Lee, Jr", null]]);
    expect(readMemberList(row).table.labels[0]).toBe("Column 1: Lee, Jr");
    expect(readMemberList(`${ANN}, bo@example.com`).table).toBeNull();
  });

  test("are not taken from a first row whose address is mistyped", () => {
    expect(parseMemberList(`Bo,bo.email.com\nAnn,${ANN}`).map(({ line }) => line)).toEqual([1, 2]);
  });
});

describe("an export", () => {
  const taken = (text) => parseMemberList(text).flatMap(({ email, problem }) => (problem ? [] : email));

  test("loses the apostrophe that marks a cell as text, and keeps those of names", () => {
    const listed = parseMemberList(
      `Id,Email,Given Name\n"'auth0|a1","'ida@example.com","'Ida"\n"'auth0|a2","'o'hara@example.com","'Pat"\nx,o'neil@example.com,'t Hooft`,
    );
    expect(listed.map(({ email, firstName }) => [email, firstName])).toEqual([
      ["ida@example.com", "Ida"],
      ["o'hara@example.com", "Pat"],
      ["o'neil@example.com", "'t Hooft"],
    ]);
    expect(taken("'ann@example.com'; 'bo@example.com'")).toEqual(["ann@example.com", "bo@example.com"]);
  });

  test.each([
    ["Google Workspace", "Email Address [Required],Status [READ ONLY]", "Active", "Suspended"],
    ["Entra", "userPrincipalName,accountEnabled", "True", "False"],
    ["Microsoft 365", "User principal name,Block credential", "False", "True"],
    ["Okta", "user.email,user.status", "PASSWORD_EXPIRED", "DEPROVISIONED"],
    ["Slack", "email,status", "Primary Owner", "Deactivated"],
    ["Auth0", "email,email_verified,blocked", "false,", "true,true"],
    ["Cognito", "email,cognito:user_status,enabled", "CONFIRMED,true", "CONFIRMED,false"],
    ["Clerk", "primary_email_address,banned", "false", "true"],
    ["Supabase", "email,banned_until,deleted_at", "null,null", "null,2026-01-05 10:00:00+00"],
    ["Keycloak", "email,enabled", "true", "false"],
    ["a German spreadsheet", "E-Mail,Aktiv", "ja", "nein"],
  ])("of %s leaves out who may not sign in", (_, header, active, out) => {
    expect(taken(`${header}\nann@example.com,${active}\nbo@example.com,${out}`)).toEqual(["ann@example.com"]);
  });
});

test("every entry of a list without columns comes back, on its line", () => {
  const entry = fc
    .tuple(fc.nat(999), fc.constantFrom("@", ".", "@@"))
    .map(([number, at]) => `p${number}${at}example.com`);
  const lines = fc.array(fc.array(entry, { minLength: 1, maxLength: 4 }), { minLength: 1, maxLength: 4 });
  fc.assert(
    fc.property(lines, fc.constantFrom(", ", ";", "\t", " "), (entries, separator) => {
      const listed = parseMemberList(entries.map((line) => line.join(separator)).join("\n"));
      expect(listed.map(({ line, written }) => [line, written])).toEqual(
        entries.flatMap((line, index) => line.map((written) => [index + 1, written])),
      );
    }),
    { seed: 1, numRuns: 1000 },
  );
});
