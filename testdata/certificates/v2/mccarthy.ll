; ModuleID = 'mccarthy.c'
source_filename = "mccarthy.c"
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

@.str = private unnamed_addr constant [28 x i8] c"input > 101 || result == 91\00", align 1
@.str.1 = private unnamed_addr constant [11 x i8] c"mccarthy.c\00", align 1
@__PRETTY_FUNCTION__.main = private unnamed_addr constant [15 x i8] c"int main(void)\00", align 1

; Function Attrs: noinline nounwind optnone uwtable
define dso_local i32 @m(i32 noundef %n) #0 !dbg !9 {
entry:
  %n.addr = alloca i32, align 4
  store i32 %n, i32* %n.addr, align 4
  call void @llvm.dbg.declare(metadata i32* %n.addr, metadata !14, metadata !DIExpression()), !dbg !15
  %0 = load i32, i32* %n.addr, align 4, !dbg !16
  %cmp = icmp sgt i32 %0, 100, !dbg !17
  br i1 %cmp, label %cond.true, label %cond.false, !dbg !16

cond.true:                                        ; preds = %entry
  %1 = load i32, i32* %n.addr, align 4, !dbg !18
  %sub = sub nsw i32 %1, 10, !dbg !19
  br label %cond.end, !dbg !16

cond.false:                                       ; preds = %entry
  %2 = load i32, i32* %n.addr, align 4, !dbg !20
  %add = add nsw i32 %2, 11, !dbg !21
  %call = call i32 @m(i32 noundef %add), !dbg !22
  %call1 = call i32 @m(i32 noundef %call), !dbg !23
  br label %cond.end, !dbg !16

cond.end:                                         ; preds = %cond.false, %cond.true
  %cond = phi i32 [ %sub, %cond.true ], [ %call1, %cond.false ], !dbg !16
  ret i32 %cond, !dbg !24
}

; Function Attrs: nofree nosync nounwind readnone speculatable willreturn
declare void @llvm.dbg.declare(metadata, metadata, metadata) #1

; Function Attrs: noinline nounwind optnone uwtable
define dso_local i32 @main() #0 !dbg !25 {
entry:
  %retval = alloca i32, align 4
  %input = alloca i32, align 4
  %result = alloca i32, align 4
  store i32 0, i32* %retval, align 4
  call void @llvm.dbg.declare(metadata i32* %input, metadata !28, metadata !DIExpression()), !dbg !29
  %call = call i32 @nondet(), !dbg !30
  store i32 %call, i32* %input, align 4, !dbg !29
  call void @llvm.dbg.declare(metadata i32* %result, metadata !31, metadata !DIExpression()), !dbg !32
  %0 = load i32, i32* %input, align 4, !dbg !33
  %call1 = call i32 @m(i32 noundef %0), !dbg !34
  store i32 %call1, i32* %result, align 4, !dbg !32
  %1 = load i32, i32* %input, align 4, !dbg !35
  %cmp = icmp sgt i32 %1, 101, !dbg !35
  br i1 %cmp, label %if.then, label %lor.lhs.false, !dbg !35

lor.lhs.false:                                    ; preds = %entry
  %2 = load i32, i32* %result, align 4, !dbg !35
  %cmp2 = icmp eq i32 %2, 91, !dbg !35
  br i1 %cmp2, label %if.then, label %if.else, !dbg !38

if.then:                                          ; preds = %lor.lhs.false, %entry
  br label %if.end, !dbg !38

if.else:                                          ; preds = %lor.lhs.false
  call void @__assert_fail(i8* noundef getelementptr inbounds ([28 x i8], [28 x i8]* @.str, i64 0, i64 0), i8* noundef getelementptr inbounds ([11 x i8], [11 x i8]* @.str.1, i64 0, i64 0), i32 noundef 11, i8* noundef getelementptr inbounds ([15 x i8], [15 x i8]* @__PRETTY_FUNCTION__.main, i64 0, i64 0)) #4, !dbg !35
  unreachable, !dbg !35

if.end:                                           ; preds = %if.then
  ret i32 0, !dbg !39
}

declare i32 @nondet() #2

; Function Attrs: noreturn nounwind
declare void @__assert_fail(i8* noundef, i8* noundef, i32 noundef, i8* noundef) #3

attributes #0 = { noinline nounwind optnone uwtable "frame-pointer"="all" "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #1 = { nofree nosync nounwind readnone speculatable willreturn }
attributes #2 = { "frame-pointer"="all" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #3 = { noreturn nounwind "frame-pointer"="all" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #4 = { noreturn nounwind }

!llvm.dbg.cu = !{!0}
!llvm.module.flags = !{!2, !3, !4, !5, !6, !7, !8}

!0 = distinct !DICompileUnit(language: DW_LANG_C99, file: !1, isOptimized: false, runtimeVersion: 0, emissionKind: FullDebug, splitDebugInlining: false, nameTableKind: None)
!1 = !DIFile(filename: "mccarthy.c", directory: ".", checksumkind: CSK_MD5, checksum: "412e4e96a8f41ce4e1ef9da2b2398538")
!2 = !{i32 7, !"Dwarf Version", i32 5}
!3 = !{i32 2, !"Debug Info Version", i32 3}
!4 = !{i32 1, !"wchar_size", i32 4}
!5 = !{i32 7, !"PIC Level", i32 2}
!6 = !{i32 7, !"PIE Level", i32 2}
!7 = !{i32 7, !"uwtable", i32 1}
!8 = !{i32 7, !"frame-pointer", i32 2}
!9 = distinct !DISubprogram(name: "m", scope: !1, file: !1, line: 6, type: !10, scopeLine: 6, flags: DIFlagPrototyped, spFlags: DISPFlagDefinition, unit: !0, retainedNodes: !13)
!10 = !DISubroutineType(types: !11)
!11 = !{!12, !12}
!12 = !DIBasicType(name: "int", size: 32, encoding: DW_ATE_signed)
!13 = !{}
!14 = !DILocalVariable(name: "n", arg: 1, scope: !9, file: !1, line: 6, type: !12)
!15 = !DILocation(line: 6, column: 11, scope: !9)
!16 = !DILocation(line: 6, column: 23, scope: !9)
!17 = !DILocation(line: 6, column: 25, scope: !9)
!18 = !DILocation(line: 6, column: 33, scope: !9)
!19 = !DILocation(line: 6, column: 35, scope: !9)
!20 = !DILocation(line: 6, column: 46, scope: !9)
!21 = !DILocation(line: 6, column: 48, scope: !9)
!22 = !DILocation(line: 6, column: 44, scope: !9)
!23 = !DILocation(line: 6, column: 42, scope: !9)
!24 = !DILocation(line: 6, column: 16, scope: !9)
!25 = distinct !DISubprogram(name: "main", scope: !1, file: !1, line: 8, type: !26, scopeLine: 8, flags: DIFlagPrototyped, spFlags: DISPFlagDefinition, unit: !0, retainedNodes: !13)
!26 = !DISubroutineType(types: !27)
!27 = !{!12}
!28 = !DILocalVariable(name: "input", scope: !25, file: !1, line: 9, type: !12)
!29 = !DILocation(line: 9, column: 7, scope: !25)
!30 = !DILocation(line: 9, column: 15, scope: !25)
!31 = !DILocalVariable(name: "result", scope: !25, file: !1, line: 10, type: !12)
!32 = !DILocation(line: 10, column: 7, scope: !25)
!33 = !DILocation(line: 10, column: 18, scope: !25)
!34 = !DILocation(line: 10, column: 16, scope: !25)
!35 = !DILocation(line: 11, column: 3, scope: !36)
!36 = distinct !DILexicalBlock(scope: !37, file: !1, line: 11, column: 3)
!37 = distinct !DILexicalBlock(scope: !25, file: !1, line: 11, column: 3)
!38 = !DILocation(line: 11, column: 3, scope: !37)
!39 = !DILocation(line: 12, column: 3, scope: !25)
