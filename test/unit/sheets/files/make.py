# Writes the workbooks beside it. Needs Debian's python3-openpyxl and python3-xlsxwriter.
import datetime
import shutil
import zipfile

import openpyxl
import xlsxwriter

with xlsxwriter.Workbook('xlsxwriter.xlsx') as book:
    book.add_worksheet('Info').write_column('A1', ['Chor 2027', 'Fragen an buero@club.test'])
    old = book.add_worksheet('Ausgetreten')
    old.write_column('A1', ['E-Mail', 'gone@club.test', 'left@club.test'])
    old.hide()
    sheet = book.add_worksheet('Mitglieder')
    sheet.merge_range('B1:E1', 'Mitgliederliste', book.add_format())
    sheet.write_row('B3', ['Vorname', 'Name', 'E-Mail-Adresse', 'Gruppe', 'Eintritt'])
    sheet.write_row('B4', ['Jürgen', '', 'jm@club.test', 'Chor\nVorstand'])
    sheet.write_rich_string('C4', 'Mül', book.add_format({'bold': True}), 'ler')
    sheet.write_datetime('F4', datetime.date(2020, 3, 14), book.add_format({'num_format': 'dd.mm.yyyy'}))
    sheet.write_row('B6', ['Ana', 'Núñez', '', 2027])
    sheet.write_url('D6', 'mailto:ana@club.test?subject=Hi', string='Schreiben')
    sheet.write_row('B7', ['Ben', 'Lee'])
    sheet.write_formula('D7', '=LOWER(B7)&"@club.test"', None, 'ben@club.test')
    sheet.write_formula('E7', '=NA()', None, '#N/A')
    sheet.write_row('B8', ['Cem', 'Öz'])
    sheet.write_url('D8', 'mailto:stale@club.test', string='cem@club.test')
    sheet.write_row('B9', ['Dee', 'Fox'])
    sheet.write_formula('D9', '=HYPERLINK("mailto:dee@club.test","Mail")', None, 'Mail')

book = openpyxl.Workbook()
for row in [['Nombre', 'Apellidos', 'Correo', 'Equipo'], ['María', 'Núñez & Gil', 'maria@club.test', 'Coro'], [], ['José', 'Ruiz']]:
    book.active.append(row)
book.save('openpyxl.xlsx')

book.active['XFD1048576'] = 'x'
book.save('far-cell.xlsx')

with zipfile.ZipFile(shutil.copy('openpyxl.xlsx', 'vast.xlsx'), 'a', zipfile.ZIP_DEFLATED) as vast:
    vast.writestr('xl/padding.xml', ' ' * (65 << 20))
