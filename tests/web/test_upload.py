"""An upload changes what its files have columns for, and undoes nothing that came after its preview."""

from base64 import b64encode

from ronde_protocol import EditSite, GetSites, RemoveContract, RemoveSite


def test_an_upload_keeps_absent_columns_and_does_not_undo_a_later_edit(room):
    def upload(phone=None, **form):
        header, cell = ("", "") if phone is None else (",phone", f",{phone}")
        text = f"id,site,lat,lon,visits,service_min{header}\nU-round,U-site,51.93,4.47,1,5{cell}\n"
        file = {"name": "rounds.csv", "content": b64encode(text.encode()).decode()}
        return room.http("POST", "/day", json={"jobs": file, **form}).json()

    def phone():
        return room.client.send(GetSites(id="U-look", search="U-site")).sites[0].phone

    assert upload("010")["effects"][0]["job"].startswith("U-round/")
    assert upload()["ok"] and phone() == "010"
    preview = upload("020", dry_run=True)
    assert {tuple(effect["fields"]) for effect in preview["effects"]} == {("phone",)}
    assert room.client.send(EditSite(id="U-edit", site="U-site", changes={"phone": "030"})).ok
    assert upload("020", version=preview["version"])["error"]["code"] == "stale"
    assert phone() == "030"
    assert upload("")["ok"] and phone() == ""
    assert room.client.send(RemoveContract(id="U-end", contract="U-round")).ok
    assert room.client.send(RemoveSite(id="U-gone", site="U-site")).ok
