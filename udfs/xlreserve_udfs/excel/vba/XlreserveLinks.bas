' Binds a workbook's formulas to this copy of the add-in.
Option Explicit
Option Private Module

Private Const NO_SUCH_MEMBER As Long = 438
Private isCounting As Boolean

' One of our templates, of any release, or a workbook that links to a copy of the add-in.
Public Function XlreserveIsOurs(ByVal book As Workbook) As Boolean
    XlreserveIsOurs = (LinksToUs(book).Count > 0 Or IsTemplate(book))
End Function

' Gives the number of formulas entered again, the places left because they are protected, and the places at which
' Excel refused. The places are texts with one to a line. Where the workbook already links to this copy and none of
' its formulas is stuck, only those that show an error are entered, unless the repair is thorough.
Public Function XlreserveRepair(ByVal book As Workbook, ByVal isThorough As Boolean) As Variant
    Dim listening As Boolean
    listening = Application.EnableEvents
    isCounting = False
    On Error GoTo Failed
    Application.EnableEvents = False ' or the workbook's own macros would take each entry for an edit
    XlreserveRepair = Repaired(book, isThorough)
    Application.EnableEvents = listening
    StopCounting
    Exit Function
Failed:
    XlreserveRepair = Array(0, "", "the workbook (" & Err.Description & ")" & vbLf) ' an error would open VBA's own box
    Application.EnableEvents = listening
    StopCounting
End Function

' Excel calculates each formula as it is entered, so a repair takes as long as all the workbook's fits.
Private Sub ShowCount(ByVal number As Long, ByVal total As Long)
    On Error Resume Next ' the repair matters more than its count
    isCounting = True
    Application.StatusBar = "xlreserve: linking formula " & number & " of " & total
End Sub

Private Sub StopCounting()
    On Error Resume Next
    If isCounting Then Application.StatusBar = False
End Sub

Private Function Repaired(ByVal book As Workbook, ByVal isThorough As Boolean) As Variant
    Dim sheet As Worksheet, cell As Variant, link As Variant, links As Collection, calls As Collection
    Dim reached As Long, entered As Long, guarded As String, refused As String, isAll As Boolean, stuck As Collection
    Set links = LinksToUs(book)
    For Each link In links
        If Not IsRelinked(book, link) Then refused = refused & "the link to " & link & vbLf
    Next
    Set calls = New Collection
    For Each sheet In book.Worksheets
        If Not XlreserveFindCalls(sheet.UsedRange, calls) Then
            If sheet.ProtectContents Then
                guarded = guarded & "the hidden formulas of " & sheet.Name & vbLf
            Else
                refused = refused & "the formulas of " & sheet.Name & vbLf
            End If
        End If
    Next
    Set stuck = New Collection
    For Each cell In calls
        If IsStuck(cell) Then stuck.Add cell
    Next
    isAll = isThorough Or links.Count = 0 Or refused <> "" Or stuck.Count > 0
    For Each cell In calls
        reached = reached + 1
        If isAll Or IsError(cell.Value2) Then
            ShowCount reached, calls.Count
            If cell.Worksheet.ProtectContents Then
                guarded = guarded & PlaceOf(cell)
            ElseIf IsEnteredAgain(cell) Then
                entered = entered + 1
            Else
                refused = refused & PlaceOf(cell)
            End If
        End If
    Next
    If stuck.Count > 0 Then
        For Each sheet In book.Worksheets
            If sheet.ProtectContents Then XlreserveRecalculate sheet
        Next
    End If
    Repaired = Array(entered, guarded, refused)
End Function

Private Function PlaceOf(ByVal cell As Range) As String
    PlaceOf = cell.Worksheet.Name & "!" & cell.Address(False, False) & vbLf
End Function

Private Function IsTemplate(ByVal book As Workbook) As Boolean
    On Error Resume Next
    IsTemplate = (book.Names("{{template_mark}}").Name <> "")
End Function

Private Function LinksToUs(ByVal book As Workbook) As Collection
    Dim links As Variant, link As Variant, found As Collection
    Set found = New Collection
    links = book.LinkSources(xlExcelLinks)
    If IsArray(links) Then
        For Each link In links
            If LCase$("\" & link) Like "*[\/]{{file_name}}" Then found.Add link
        Next
    End If
    Set LinksToUs = found
End Function

Private Function IsRelinked(ByVal book As Workbook, ByVal link As String) As Boolean
    On Error GoTo Refused
    If LCase$(link) <> LCase$(ThisWorkbook.FullName) Then
        book.ChangeLink link, ThisWorkbook.FullName, xlLinkTypeExcelLinks
    End If
    IsRelinked = True
Refused:
End Function

' Whether the formula was saved without having reached Python. Its stored message is the only sign of that, and the
' second is that of an earlier release. Other calls may then hide the same failure inside IFERROR.
Private Function IsStuck(ByVal cell As Range) As Boolean
    Dim message As String
    On Error GoTo Unread
    If Not IsError(cell.Value2) Then Exit Function
    message = cell.Offset(0, 1).Value2
    IsStuck = message Like "{{unreachable}}*" Or message Like "Calculated when the dialog closes*"
Unread:
End Function

' A cell that is formatted as text is left, as its formula would become text.
Private Function IsEnteredAgain(ByVal cell As Object) As Boolean
    If cell.NumberFormat = "@" Then Exit Function
    On Error Resume Next
    If cell.HasArray Then
        cell.CurrentArray.FormulaArray = Bare(cell.FormulaArray)
    Else
        cell.Formula2 = Bare(cell.Formula2)
        If Err.Number = NO_SUCH_MEMBER Then ' Excel 2019 or earlier
            Err.Clear
            cell.Formula = Bare(cell.Formula)
        End If
    End If
    IsEnteredAgain = (Err.Number = 0)
End Function

' Before a function's name, Excel puts the quoted path of an add-in that is not open, or "_xludf." if it did not know
' the function when it saved. An apostrophe within the path is doubled.
Private Function Bare(ByVal formula As String) As String
    Const PATH_END As String = "{{file_name}}'!"
    Dim first As Long, last As Long
    Do
        last = InStr(LCase$(formula), "\" & PATH_END)
        If last = 0 Then Exit Do
        first = InStrRev(Replace(Left$(formula, last), "''", "  "), "'")
        If first = 0 Then Exit Do
        formula = Left$(formula, first - 1) & Mid$(formula, last + 1 + Len(PATH_END))
    Loop
    Bare = Replace(formula, "_xludf.", "")
End Function
